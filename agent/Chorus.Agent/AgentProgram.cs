using System.CommandLine;
using System.CommandLine.Help;
using Chorus.Agent.Board;
using Chorus.Design;
using Chorus.Io.Devices;

namespace Chorus.Agent;

/// <summary>The commands of <c>chorus-agent</c>. The station's <c>chorus agent</c> is the same.</summary>
internal static class AgentProgram
{
    public static int Main(string[] arguments)
    {
        var root = Create("chorus-agent");
        root.Options.Add(new HelpOption());
        root.Options.Add(new VersionOption());
        return CommandRunner.Run(root, arguments);
    }

    public static Command Create(string name)
    {
        var config = new Option<string>("--config") { Description = "The board file.", HelpName = "FILE.toml", Required = true };
        var attached = new Option<bool>("--until-stdin-closes") { Description = "End when standard input does, so as never to outlive the parent process." };
        var run = new Command("run", "Take part in designs, and run the control loop. Example: chorus-agent run --config board.toml") { config, attached };
        run.SetAction((parsed, cancel) => Run(BoardFile.Read(parsed.GetRequiredValue(config)), parsed.GetValue(attached), cancel));
        return new Command(name, "The daemon of one Chorus board.") { run };
    }

    private static async Task<int> Run(BoardFile file, bool attached, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        if (attached)
        {
            new Thread(() => CancelAtEndOfInput(stop)) { IsBackground = true }.Start();
        }

        var log = Log.StandardError;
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
