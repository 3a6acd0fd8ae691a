using System.CommandLine;
using System.CommandLine.Help;
using Chorus.Agent;
using Chorus.Cli.Commands;
using Chorus.CommandLine;

namespace Chorus.Cli;

/// <summary>The entry point of chorus, and its list of commands.</summary>
internal static class Program
{
    private const string Description =
        "Design, prove, rehearse and commission decentralized controllers. Start with: chorus demo";

    /// <summary>The commands that work toward an end, and do not wait for a plant or a person.</summary>
    private static readonly string[] Computing =
    [
        "import", "check", "design", "evaluate", "compare", "refine", "certify", "hil", "export", "provision",
        "commission", "identify",
    ];

    /// <summary>The command that starts the agent which this program carries.</summary>
    public static string[] AgentCommand => Self("agent");

    /// <summary>The command that starts this program again, with one of its own commands.</summary>
    public static string[] Self(string command)
    {
        string host = Environment.ProcessPath ?? "dotnet";
        if (Path.GetFileNameWithoutExtension(host) == "dotnet")
        {
            return [host, Path.Combine(AppContext.BaseDirectory, "chorus.dll"), command];
        }

        return [host, command];
    }

    public static int Main(string[] arguments)
    {
        if (arguments.FirstOrDefault(word => !word.StartsWith('-')) is { } command && Computing.Contains(command))
        {
            ProgressPrinter.BreakSilences();
        }

        return CommandRunner.Run(Root(), arguments);
    }

    public static Command Root()
    {
        var groups = Groups();
        var help = new HelpOption { Action = new GroupedHelp(groups, new HelpAction()) };
        var root = new Command("chorus", Description) { help, new VersionOption(), CommandOptions.Json };
        foreach (var group in groups)
        {
            Array.ForEach(group.Commands, root.Subcommands.Add);
        }

        return root;
    }

    private static CommandGroup[] Groups() =>
    [
        new("Get started", DemoCommand.Create(), InitCommand.Create(), ImportCommand.Create()),
        new(
            "Design and rehearse on this PC",
            CheckCommand.Create(),
            DesignCommand.Create(),
            EvaluateCommand.Create(),
            CompareCommand.Create(),
            RefineCommand.Create(),
            CertifyCommand.Create(),
            HilCommand.Create(),
            ExportCommand.Create()),
        new(
            "Set up a site",
            ProvisionCommand.Create(),
            MockCommand.Create(),
            AgentProgram.Create("agent"),
            FmuHostCommand.Create()),
        new(
            "Commission and run gains",
            CommissionCommand.Create(),
            SiteCommands.Confirm(),
            SiteCommands.Rollback(),
            SiteCommands.Stop(),
            SiteCommands.Arm(),
            SiteCommands.Reset(),
            SetCommand.Create()),
        new(
            "Watch and measure",
            StatusCommand.Create(),
            WatchCommand.Create(),
            ProbeCommand.Create(),
            RecordCommand.Create(),
            IdentifyCommand.Create(),
            FlightCommand.Create()),
    ];
}
