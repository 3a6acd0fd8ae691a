using System.CommandLine;
using System.CommandLine.Help;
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
public static class AgentProgram
{
    private const double DefaultCheckSeconds = 5;
    private const double DefaultJogSeconds = 1;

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
        var config = new Option<string>("--config")
        {
            Description = "The board file.",
            HelpName = "FILE.toml",
            Required = true,
        };
        return new Command(name, "The daemon of one Chorus board.")
        {
            RunCommand(config),
            CheckCommand(config),
            SafeCommand(config),
        };
    }

    private static Command RunCommand(Option<string> config)
    {
        const string Description =
            "Take part in designs, and run the control loop. Example: chorus-agent run --config board.toml";
        var attached = new Option<bool>("--until-stdin-closes")
        {
            Description = "End when standard input does, so as never to outlive the parent process.",
        };
        var command = new Command("run", Description) { config, attached };
        command.SetAction((parsed, cancel) =>
        {
            var file = BoardFile.Read(parsed.GetRequiredValue(config));
            return Run(file, parsed.GetValue(attached), cancel);
        });
        return command;
    }

    private static Command CheckCommand(Option<string> config)
    {
        const string Description =
            "Open every device, show its readings, and time the loop. Example: chorus-agent check --config board.toml";
        var seconds = CommandOptions.Number(
            "--seconds", "S", $"How long to measure. [default: {DefaultCheckSeconds}]", least: 0.25, most: 3600);
        var jog = new Option<string>("--jog")
        {
            Description = "Drive one input, in engineering units, for --jog-seconds.",
            HelpName = "INPUT=VALUE",
        };
        var jogSeconds = CommandOptions.Number(
            "--jog-seconds", "S", $"[default: {DefaultJogSeconds}]", least: 0.01, most: 10);
        var command = new Command("check", Description) { config, seconds, jog, jogSeconds };
        command.SetAction((parsed, cancel) =>
        {
            using var suspension = Suspension.TurnIntoStop();
            var file = BoardFile.Read(parsed.GetRequiredValue(config));
            var asked = ParseJog(parsed.GetValue(jog), parsed.GetValue(jogSeconds) ?? DefaultJogSeconds);
            double checkSeconds = parsed.GetValue(seconds) ?? DefaultCheckSeconds;
            return Task.FromResult(Check(file, checkSeconds, asked, parsed.GetValue(CommandOptions.Json), cancel));
        });
        return command;
    }

    private static Command SafeCommand(Option<string> config)
    {
        const string Description =
            "Write the safe outputs and end; for after a crash. Example: chorus-agent safe --config board.toml";
        var command = new Command("safe", Description) { config };
        command.SetAction(parsed => SafeShutdown.MakeSafe(parsed.GetRequiredValue(config)));
        return command;
    }

    private static Jog? ParseJog(string? text, double seconds)
    {
        if (text is null)
        {
            return null;
        }

        int equalsSign = text.LastIndexOf('=');
        if (equalsSign <= 0 || !MatrixText.TryNumber(text[(equalsSign + 1)..], out double value))
        {
            throw ChorusException.BadInput("--jog: write INPUT=VALUE, such as force=0.5.");
        }

        return new Jog(text[..equalsSign], value, seconds);
    }

    private static Hardware HardwareOf(BoardFile file) => new(file.Wiring?.GpioChip ?? "");

    private static int Check(BoardFile file, double seconds, Jog? jog, bool asJson, CancellationToken cancel)
    {
        var log = ConsoleLog.StandardError;
        var result = BoardCheck.Run(file, HardwareOf(file), seconds, jog, log, Console.Error.WriteLine, cancel);
        CommandRunner.Print(asJson ? JsonOutput.Object(result.Write) : Encoding.UTF8.GetBytes(result.Describe()));
        bool isWell = result is { HoldsRate: true, Problem: null };
        return (int)(isWell ? ExitCode.Done : ExitCode.No);
    }

    private static async Task<int> Run(BoardFile file, bool attached, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var suspension = attached ? null : Suspension.TurnIntoStop();
        if (attached)
        {
            new Thread(() => CancelAtEndOfInput(stop)) { IsBackground = true }.Start();
        }

        var log = ConsoleLog.Dated;
        using (var board = new RunningBoard(file, HardwareOf(file), log))
        {
            // An exception on any other thread ends the process without unwinding this one.
            AppDomain.CurrentDomain.UnhandledException += (_, _) => board.Dispose();
            using var service = new ServiceManager(board.Controller, file.Loop);
            await board.Run(service.Notify, stop.Token);
        }

        log.Information("Stopped, with safe outputs.");
        return (int)ExitCode.Done;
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
