using System.CommandLine;
using Chorus.CommandLine;
using Chorus.Coordinator.Measuring;
using Chorus.Model.Files;
using Chorus.Protocol.Measuring;
using Chorus.Reports.Text;
using Chorus.Sites;

namespace Chorus.Cli.Commands;

/// <summary>chorus probe: checks the rig against its model.</summary>
internal sealed class ProbeCommand
{
    private const string Description =
        "Add a small signal to each input, and compare the response with the model. Example: chorus probe --site site";

    private readonly Option<bool> pulse = new("--pulse")
    {
        Description = "Drive a stopped site with short pulses. This moves the plant, without feedback.",
    };

    private readonly Option<double?> seconds = CommandOptions.Number(
        "--seconds",
        "S",
        "For how long. [default: as the models need, 10 to 180]",
        least: 1,
        most: ProbeOrder.LongestSeconds);

    private readonly Option<double?> strength = CommandOptions.Number(
        "--strength", "F", "Multiplies the usual amplitude, as far as the board files allow. [default: 1]", 1e-3, 5);

    private readonly Option<string> output =
        CommonOptions.Out("Record it too, for identify.", "FILE.csv", required: false);

    public static Command Create()
    {
        var c = new ProbeCommand();
        return SiteCommands.OnSite("probe", Description, [c.pulse, c.seconds, c.strength, c.output], c.Run);
    }

    private async Task<int> Run(ParseResult parsed, SiteSession site, CancellationToken cancel)
    {
        string path = parsed.GetValue(output) ?? "";
        using var file = parsed.GetValue(output) is null ? null : new TraceWriter(path);
        var request =
            new ProbeRequest(parsed.GetValue(pulse), parsed.GetValue(seconds), parsed.GetValue(strength) ?? 1);
        var printer = new ProgressPrinter();

        var probe =
            await site.Probe(request, file, (done, all) => printer.Sometimes($"{done:F0} of {all:G5} s"), cancel);

        return parsed.Finish(
            yes: !probe.HasFault && probe.CutShort is null,
            json =>
            {
                MeasurementText.Write(json, probe);
                if (probe.Recording is { } recording)
                {
                    MeasurementText.Write(json, recording, path);
                }
            },
            page =>
            {
                if (probe.Recording is { } recording)
                {
                    MeasurementText.Write(page, recording, path);
                }

                MeasurementText.Write(page, probe);
            });
    }
}
