using System.Text.Json;
using Chorus.Coordinator.Measuring;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Measuring;

namespace Chorus.Reports.Text;

/// <summary>The results of recording, probing and moving a site, for a person and for a script.</summary>
public static class MeasurementText
{
    private const int MostShownGaps = 10;

    public static void Write(TextWriter page, RecordingSummary recording, string path)
    {
        page.WriteLine(
            $"{path} has {Wording.Count(recording.Rows, "row")}: "
            + $"{Wording.Time(recording.Seconds)} at {recording.RateHz:G6} Hz. "
            + $"Every board's time is right to within {Wording.Time(recording.TimeErrorSeconds)}.");
        if (recording.MissedTicks > 0)
        {
            string deadlines = Wording.Count(recording.MissedTicks, "deadline");
            page.WriteLine($"The loops missed {deadlines}, which straight lines bridge.");
        }

        if (recording.GapCount == 0)
        {
            page.WriteLine("There is no gap.");
            return;
        }

        page.WriteLine($"It has {Wording.Count(recording.GapCount, "gap")}, marked as NaN:");
        page.WriteTable(
            recording.Gaps.Select(gap => (string[])[gap.Board, $"from {gap.FromSeconds:F3} s to {gap.ToSeconds:F3} s"]),
            MostShownGaps);
    }

    public static void Write(Utf8JsonWriter json, RecordingSummary recording, string path)
    {
        json.WriteString("written", path);
        json.WriteNumber("rows", recording.Rows);
        json.WriteNumber("rateHz", recording.RateHz);
        json.WriteFinite("timeErrorSeconds", recording.TimeErrorSeconds);
        json.WriteNumber("missedTicks", recording.MissedTicks);
        json.WriteNumber("gapCount", recording.GapCount);
        json.WriteObjects("gaps", recording.Gaps, gap =>
        {
            json.WriteString("board", gap.Board);
            json.WriteNumber("fromSeconds", gap.FromSeconds);
            json.WriteNumber("toSeconds", gap.ToSeconds);
        });
    }

    public static void Write(TextWriter page, ProbeOutcome probe)
    {
        if (probe.CutShort is { } reason)
        {
            page.WriteLine($"The probe was cut short after {Wording.Time(probe.Seconds)}: {reason}.");
        }

        var findings = probe.Findings.Values.SelectMany(each => each).ToList();
        page.WriteTable(findings.Select(finding => (string[])[Mark(finding), finding.Text]));
        page.WriteLine(Advice(findings));
    }

    public static void Write(Utf8JsonWriter json, ProbeOutcome probe)
    {
        json.WriteBoolean("fault", probe.HasFault);
        json.WriteNumber("seconds", probe.Seconds);
        json.WriteString("cutShort", probe.CutShort);
        var findings =
            from board in probe.Findings
            from finding in board.Value
            select (Board: board.Key, Finding: finding);
        json.WriteObjects("findings", findings, each =>
        {
            json.WriteString("board", each.Board);
            json.WriteString("signal", each.Finding.Signal);
            json.WriteString("kind", JsonNamingPolicy.CamelCase.ConvertName($"{each.Finding.Kind}"));
            json.WriteFinite("value", each.Finding.Value);
            json.WriteString("text", each.Finding.Text);
        });
    }

    public static void Write(TextWriter page, SetOutcome outcome)
    {
        page.WriteLine(outcome.IsRunning
            ? $"Moving along a ramp of {outcome.RampSeconds:G5} s."
            : "Stored. The site is stopped, and goes there when it starts.");
        foreach (var expectation in outcome.Expectations)
        {
            page.WriteLine(Wording.Printable(Describe(expectation)));
        }
    }

    public static void Write(Utf8JsonWriter json, SetOutcome outcome)
    {
        json.WriteNumber("rampSeconds", outcome.RampSeconds);
        json.WriteBoolean("running", outcome.IsRunning);
        json.WriteObjects("setPoints", outcome.Expectations, expectation =>
        {
            json.WriteString("board", expectation.Board);
            json.WriteString("name", expectation.Signal.Name);
            json.WriteFinite("value", expectation.SetPoint);
            json.WriteBoolean("integralAction", expectation.IsIntegrated);
            json.WriteFinite("expectedOffset", expectation.Offset);
        });
    }

    private static string Describe(Expectation expectation)
    {
        string name = $"{expectation.Board}.{expectation.Signal.Name}";
        if (expectation.SetPoint is not { } setPoint)
        {
            return $"{name} has no set point any more.";
        }

        string outlook = expectation switch
        {
            { IsIntegrated: true } => "Its integral action leaves no offset.",
            { Offset: { } offset } =>
                $"Without integral action, expect an offset of {Amount(offset, "G2")} by the model, "
                + "and more where the model is wrong.",
            _ => "Without integral action, expect an offset; the boards cannot say how large.",
        };
        return $"{name} is set to {Amount(setPoint, "G9")}. {outlook}";

        string Amount(double value, string format) => $"{value.ToString(format)} {expectation.Signal.Unit}".TrimEnd();
    }

    private static string Mark(Finding finding) => finding.Kind switch
    {
        FindingKind.Agrees => "ok",
        FindingKind.Differs => "differs",
        FindingKind.TooLittleSignal => "unknown",
        _ => "FAULT",
    };

    private static string Advice(List<Finding> findings)
    {
        if (findings.Exists(finding => finding.IsFault))
        {
            return "Mend the wiring, the board file or the model, and probe again.";
        }

        if (findings.Count == 0 || findings.Exists(finding => finding.Kind == FindingKind.TooLittleSignal))
        {
            return "What is unknown is not shown to be right. Probe for more --seconds, or with more --strength.";
        }

        return findings.Exists(finding => finding.Kind == FindingKind.Differs)
            ? "No fault is found, but the model could fit better."
            : "No fault is found.";
    }
}
