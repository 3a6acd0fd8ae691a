using System.Text.Json;
using Chorus.Analysis.Robustness;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>A loop's margins, and the boards that it can lose, for a person and for a script.</summary>
public static class RobustnessText
{
    public const string Caption = "Margins of the nominal loop, one input at a time (computed, not proven)";
    public static readonly string[] Header = ["subsystem", "input", "gain may be", "phase", "delay"];
    private const int ShownRows = 13;

    /// <summary>The input with the least delay margin comes first.</summary>
    public static IEnumerable<string[]> Rows(LoopRobustness robustness) =>
        robustness.Margins.OrderBy(margins => margins.DelaySeconds).Select(Row);

    public static string Losses(LoopRobustness robustness) => robustness switch
    {
        { CannotLose: [] } => "The plant stays stable without any one of its boards.",
        { CanLose: [] } => "The loss of any one board leaves the plant unstable.",
        _ => $"The plant stays stable without any one of {Wording.List(robustness.CanLose)}, "
            + $"but not without {Wording.List(robustness.CannotLose)}.",
    };

    public static void Write(TextWriter page, LoopRobustness? robustness)
    {
        if (robustness is null)
        {
            page.WriteLine($"Margins are found only for loops of up to {LoopRobustness.MostStates} states.");
            return;
        }

        page.WriteLine($"{Caption}:");
        page.WriteTable(Rows(robustness).Prepend(Header), ShownRows);
        page.WriteLine(Losses(robustness));
    }

    /// <summary>A margin without a limit is null.</summary>
    public static void Write(Utf8JsonWriter json, LoopRobustness? robustness)
    {
        if (robustness is null)
        {
            json.WriteNull("margins");
            return;
        }

        json.WriteObjects("margins", robustness.Margins, margins =>
        {
            json.WriteString("subsystem", margins.Subsystem);
            json.WriteString("input", margins.Input);
            json.WriteFinite("leastGain", margins.LeastGain);
            json.WriteFinite("mostGain", margins.MostGain);
            json.WriteFinite("phaseMarginDegrees", margins.PhaseDegrees);
            json.WriteFinite("delayMarginSeconds", margins.DelaySeconds);
        });
        json.WriteStrings("canLose", robustness.CanLose);
        json.WriteStrings("cannotLose", robustness.CannotLose);
    }

    private static string[] Row(InputMargins margins) =>
    [
        margins.Subsystem,
        margins.Input,
        $"×{margins.LeastGain:G3} to {(double.IsFinite(margins.MostGain) ? $"×{margins.MostGain:G3}" : "any")}",
        double.IsFinite(margins.PhaseDegrees) ? $"{margins.PhaseDegrees:F1}°" : "any",
        double.IsFinite(margins.DelaySeconds) ? Wording.Time(margins.DelaySeconds) : "any",
    ];
}
