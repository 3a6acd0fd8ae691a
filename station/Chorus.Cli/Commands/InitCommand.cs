using System.CommandLine;

namespace Chorus.Cli.Commands;

/// <summary>chorus init: writes an example to start from.</summary>
internal sealed class InitCommand
{
    private const string Description =
        "Write an example to start from, with its schema and any wiring. Example: chorus init pendulums";

    private readonly Argument<string> example = CommonOptions.Example();

    private readonly Option<string> output =
        CommonOptions.Out("The plant file, or a folder for it. [default: plant.json]", "PLANT", required: false);

    public static Command Create()
    {
        var c = new InitCommand();
        var command = new Command("init", Description) { c.example, c.output };
        command.SetAction(c.Run);
        return command;
    }

    private int Run(ParseResult parsed)
    {
        string path = parsed.GetValue(output) ?? "";
        if (!path.EndsWith(".json", StringComparison.OrdinalIgnoreCase))
        {
            path = Path.Combine(path, "plant.json");
        }

        var written = Examples.WriteCopy(parsed.GetRequiredValue(example), path);
        return parsed.Finish(
            yes: true,
            json => json.WriteString("written", path),
            page => page.WriteLine($"Wrote {string.Join(", ", written)}."),
            next: $"chorus design {NextStep.Pasteable(path)} --out design.json");
    }
}
