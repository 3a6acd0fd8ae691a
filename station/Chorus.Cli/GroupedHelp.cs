using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Text;
using Chorus.CommandLine;

namespace Chorus.Cli;

/// <summary>The commands that belong to one task.</summary>
internal sealed record CommandGroup(string Task, params Command[] Commands);

/// <summary>The help of the program itself: its commands by task, each without its example.</summary>
/// <param name="ofCommand">Prints the help of one command.</param>
internal sealed class GroupedHelp(
    IReadOnlyList<CommandGroup> groups, HelpAction ofCommand) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var root = parseResult.RootCommandResult.Command;
        if (parseResult.CommandResult.Command != root)
        {
            return ofCommand.Invoke(parseResult);
        }

        var text = new StringBuilder($"{root.Description}\n\nUsage: chorus COMMAND [options]\n");
        foreach (var group in groups)
        {
            text.Append($"\n{group.Task}:\n");
            foreach (var command in group.Commands.Where(command => !command.Hidden))
            {
                text.Append($"  {command.Name,-12}{command.Description?.Split(" Example: ")[0]}\n");
            }
        }

        text.Append("\n'chorus COMMAND --help' has its options and an example. Every command takes --json.\n");
        text.Append("'chorus --version' names this release.\n");
        CommandRunner.Print(Encoding.UTF8.GetBytes(text.ToString()));
        return 0;
    }
}
