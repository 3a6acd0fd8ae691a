using System.CommandLine;
using System.CommandLine.Help;
using Chorus.Agent;
using Chorus.Cli.Commands;
using Chorus.CommandLine;

namespace Chorus.Cli;

internal static class Program
{
    /// <summary>The command that starts the agent which this program carries.</summary>
    public static string[] AgentCommand => Environment.ProcessPath is { } host && Path.GetFileNameWithoutExtension(host) != "dotnet"
        ? [host, "agent"]
        : [Environment.ProcessPath ?? "dotnet", Path.Combine(AppContext.BaseDirectory, "chorus.dll"), "agent"];

    public static int Main(string[] arguments) => CommandRunner.Run(Root(), arguments);

    public static Command Root()
    {
        var root = new Command("chorus", "Design, prove, rehearse and commission decentralized controllers. Start with: chorus demo")
        {
            new HelpOption(),
            new VersionOption(),
            CommandOptions.Json,
            DemoCommand.Create(),
            InitCommand.Create(),
            ImportCommand.Create(),
            CheckCommand.Create(),
            DesignCommand.Create(),
            EvaluateCommand.Create(),
            CompareCommand.Create(),
            RefineCommand.Create(),
            CertifyCommand.Create(),
            HilCommand.Create(),
            ExportCommand.Create(),
            ProvisionCommand.Create(),
            MockCommand.Create(),
        };
        foreach (var command in SiteCommands.Create().Append(AgentProgram.Create("agent")))
        {
            root.Subcommands.Add(command);
        }

        return root;
    }
}
