using System.CommandLine;
using System.CommandLine.Help;
using System.Runtime.InteropServices;
using System.Text;
using Chorus.Board;
using Chorus.Board.Safety;
using Chorus.CommandLine;
using Chorus.Io.Devices;
using Chorus.Io.Native;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Agent;

/// <summary>The commands of <c>chorus-agent</c>. The station's <c>chorus agent</c> is the same.</summary>
internal static class AgentProgram
{
    public static int Main(string[] arguments)
    {
        var root = Create("chorus-agent");
        root.Options.Add(new HelpOption());
        root.Options.Add(new VersionOption());
        root.Options.Add(CommandOptions.Json);
        return CommandRunner.Run(root, arguments);
    }

    public static Command Create(string name)
    {
        var config = new Option<string>("--config") { Description = "The board file.", HelpName = "FILE.toml", Required = true };
        var attached = new Option<bool>("--until-stdin-closes") { Description = "End when standard input does, so as never to outlive the parent process." };
        var run = new Command("run", "Take part in designs, and run the control loop. Example: chorus-agent run --config board.toml") { config, attached };
        run.SetAction((parsed, cancel) => Run(BoardFile.Read(parsed.GetRequiredValue(config)), parsed.GetValue(attached), cancel));
        var safe = new Command("safe", "Write the safe outputs and end; for after a crash. Example: chorus-agent safe --config board.toml") { config };
        safe.SetAction(parsed => SafeShutdown.MakeSafe(parsed.GetRequiredValue(config)));
        return new Command(name, "The daemon of one Chorus board.") { run, Check(config), safe };
    }

    private static Command Check(Option<string> config)
    {
        var seconds = CommandOptions.Number("--seconds", "S", "How long to measure. [default: 5]", 0.25, 3600);
        var jog = new Option<string>("--jog") { Description = "Drive one input, in engineering units, for --jog-seconds.", HelpName = "INPUT=VALUE" };
        var jogSeconds = CommandOptions.Number("--jog-seconds", "S", "[default: 1]", 0.01, 10);
        var check = new Command("check", "Open every device, show its readings, and time the loop. Example: chorus-agent check --config board.toml") { config,
            seconds, jog, jogSeconds };
        check.SetAction((parsed, cancel) =>
        {
            using var suspension = StopInsteadOfSuspending();
            var file = BoardFile.Read(parsed.GetRequiredValue(config));
            var asked = parsed.GetValue(jog) is not { } text ? null
                : text.LastIndexOf('=') is > 0 and var at && MatrixText.TryNumber(text[(at + 1)..], out double value)
                ? new Jog(text[..at], value, parsed.GetValue(jogSeconds) ?? 1)
                : throw ChorusException.BadInput("--jog: write INPUT=VALUE, such as force=0.5.");
            var result = BoardCheck.Run(
                file, new Hardware(file.Wiring?.GpioChip ?? ""), parsed.GetValue(seconds) ?? 5, asked, ConsoleLog.StandardError, Console.Error.WriteLine, cancel);
            CommandRunner.Print(parsed.GetValue(CommandOptions.Json) ? JsonOutput.Object(result.Write) : Encoding.UTF8.GetBytes(result.Describe()));
            return Task.FromResult((int)(result is { HoldsRate: true, Problem: null } ? ExitCode.Done : ExitCode.No));
        });
        return check;
    }

    private static async Task<int> Run(BoardFile file, bool attached, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var suspension = attached ? null : StopInsteadOfSuspending();
        if (attached)
        {
            new Thread(() => CancelAtEndOfInput(stop)) { IsBackground = true }.Start();
        }

        var log = ConsoleLog.Dated;
        using (var board = new RunningBoard(file, new Hardware(file.Wiring?.GpioChip ?? ""), log))
        {
            // An exception on any other thread ends the process without unwinding this one.
            AppDomain.CurrentDomain.UnhandledException += (_, _) => board.Dispose();
            using var service = new ServiceManager(board.Controller, file.Loop);
            await board.Run(service.Notify, stop.Token);
        }

        log.Information("Stopped, with safe outputs.");
        return (int)ExitCode.Done;
    }

    /// <summary>Ctrl-Z would freeze a control loop with its outputs driven. While this lives it acts as Ctrl-C.</summary>
    private static PosixSignalRegistration? StopInsteadOfSuspending()
    {
        if (OperatingSystem.IsWindows())
        {
            return null;
        }

        return PosixSignalRegistration.Create(PosixSignal.SIGTSTP, context =>
        {
            context.Cancel = true;
            _ = Libc.Signal(Environment.ProcessId, Libc.Terminate);
        });
    }

    private static void CancelAtEndOfInput(CancellationTokenSource stop)
    {
        try
        {
            Console.OpenStandardInput().CopyTo(Stream.Null);
            stop.Cancel();
        }
        catch (ObjectDisposedException)
        {
            // The agent has ended already.
        }
    }
}
