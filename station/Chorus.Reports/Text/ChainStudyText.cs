using System.Text.Json;
using Chorus.Analysis.Baselines;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>A study of random chains, for a person and for a script.</summary>
public static class ChainStudyText
{
    private static readonly int[] Percentiles = [10, 25, 50, 75, 90, 100];

    /// <summary>The paper's success rates and mean H2 norms, in the order of <see cref="Comparison"/>.</summary>
    private static readonly string[] Published = ["100%, 6.06", "72%, 6.36", "54%, 6.50", "62%, 6.49", ""];

    public static void Write(TextWriter page, ChainStudy study)
    {
        page.WriteLine(
            $"{Wording.Count(study.Chains, "random chain")}; "
            + "the mean H2 norm is over those that every method stabilizes.");
        page.WriteTable([["method", "stabilized", "mean H2", "the paper"], .. study.Methods.Zip(Published, Row)]);

        string[] shares = [.. Percentiles.Select(percent => $"{percent}%")];
        string[] rounds = [.. Percentiles.Select(percent => $"{study.RoundsAtPercentile(percent)}")];
        page.WriteLine("Rounds within which a share of the chains finish (the paper: 90% within 150):");
        page.WriteTable([shares, rounds]);
    }

    public static void Write(Utf8JsonWriter json, ChainStudy study)
    {
        json.WriteNumber("format", 1);
        json.WriteNumber("chains", study.Chains);
        json.WriteStartObject("methods");
        foreach (var method in study.Methods)
        {
            json.WriteStartObject(method.Key);
            json.WriteNumber("stabilized", method.StabilizedShare);
            json.WriteFinite("meanH2", method.MeanH2Norm);
            json.WriteEndObject();
        }

        json.WriteEndObject();
        json.WriteNumbers("rounds", [.. study.Rounds]);
    }

    private static string[] Row(MethodSummary method, string published) =>
        [method.Name, $"{100 * method.StabilizedShare:F0}%", $"{method.MeanH2Norm:F2}", published];
}
