using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Coordinator.Measuring;
using Chorus.Reports.Text;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>chorus set: moves set points.</summary>
internal sealed class SetCommand
{
    private const string Description =
        "Move set points along a ramp. Example: chorus set --site site pump1.level1=14 --ramp 30";

    private readonly Argument<string[]> setPoints = new("BOARD.NAME=VALUE")
    {
        Description = "A measured reading, and its value in its own unit, not as a deviation; "
            + $"'{BoardSetPoint.Off}' takes it away.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<double?> ramp = CommandOptions.Number(
        "--ramp",
        "SECONDS",
        "How long the move takes. [default: as the models suggest, 1 to 60]",
        least: 0,
        most: 86_400);

    private readonly Option<bool> force = new("--force")
    {
        Description = "Go there even if the model says that a signal would end beyond its limit.",
    };

    public static Command Create()
    {
        var c = new SetCommand();
        var command = SiteCommands.OnSite("set", Description, [c.ramp, c.force], c.Run);
        command.Arguments.Add(c.setPoints);
        return command;
    }

    private async Task<int> Run(ParseResult parsed, SiteSession site, CancellationToken cancel)
    {
        string[] boards = site.Files.Plan.Boards;
        var changes = Array.ConvertAll(parsed.GetRequiredValue(setPoints), text => BoardSetPoint.Parse(text, boards));

        var outcome = await site.Set(changes, parsed.GetValue(ramp), parsed.GetValue(force), cancel);

        return parsed.Finish(
            yes: true, json => MeasurementText.Write(json, outcome), page => MeasurementText.Write(page, outcome));
    }
}
