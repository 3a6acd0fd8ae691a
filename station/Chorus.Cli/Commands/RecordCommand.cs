using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Model.Files;
using Chorus.Reports.Text;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>chorus record: logs every board's ticks as one trace.</summary>
internal sealed class RecordCommand
{
    private const string Description =
        "Log every board at its loop rate, onto one time base. "
        + "Example: chorus record --site site --seconds 60 --out run.csv";

    private readonly Option<double?> seconds =
        CommandOptions.Number("--seconds", "S", "For how long. [default: until Ctrl-C]", least: 1e-3, most: 1e9);

    private readonly Option<string> output = CommonOptions.Out("Where to write the trace.", "FILE.csv");

    public static Command Create()
    {
        var c = new RecordCommand();
        return SiteCommands.OnSite("record", Description, [c.seconds, c.output], c.Run);
    }

    private async Task<int> Run(ParseResult parsed, SiteSession site, CancellationToken cancel)
    {
        string path = parsed.GetRequiredValue(output);
        using var file = new TraceWriter(path);
        var printer = new ProgressPrinter();

        double length = parsed.GetValue(seconds) ?? double.PositiveInfinity;
        var recording = await site.Record(file, length, printer.ShowPlantTime, cancel);

        return parsed.Finish(
            yes: true,
            json => MeasurementText.Write(json, recording, path),
            page => MeasurementText.Write(page, recording, path));
    }
}
