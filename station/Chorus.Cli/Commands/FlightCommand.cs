using System.CommandLine;
using Chorus.Model.Files;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>chorus flight: fetches a board's flight record.</summary>
internal sealed class FlightCommand
{
    private const string Description =
        "Fetch the seconds before a board's last trip, or the end of a trial that was not confirmed. "
        + "Example: chorus flight --site site --board cart1 --out trip.csv";

    private readonly Option<string> board = new("--board")
    {
        Description = "The subsystem's id.",
        HelpName = "ID",
        Required = true,
    };

    private readonly Option<string> output = CommonOptions.Out("Where to write it.", "FILE.csv");

    public static Command Create()
    {
        var c = new FlightCommand();
        return SiteCommands.OnSite("flight", Description, [c.board, c.output], c.Run);
    }

    private async Task<int> Run(ParseResult parsed, SiteSession site, CancellationToken cancel)
    {
        string path = parsed.GetRequiredValue(output);
        string csv = await site.FetchFlightRecord(parsed.GetRequiredValue(board), cancel);
        OutputFile.Write(path, csv);
        return parsed.Written(path);
    }
}
