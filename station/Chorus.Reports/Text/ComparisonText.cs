using System.Text.Json;
using Chorus.Analysis.Baselines;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>A design beside the baselines, for a person and for a script.</summary>
public static class ComparisonText
{
    public static void Write(TextWriter page, ComparedDesign compared)
    {
        page.WriteLine($"{Wording.Printable(compared.Plant.Name)}:");
        page.WriteTable(
        [
            ["method", "true cost", "H2 norm", compared.Plant.HasOutputs ? "above LQG" : "above LQR"],
            .. compared.Methods.Select(method => Row(method, compared.Best.TrueCost)),
        ]);
        if (compared.Plant.HasOutputs)
        {
            page.WriteLine(
                "The baselines use the design's observers. Centralized LQR has the whole state, without noise.");
        }

        if (compared.Baselines.Any(baseline => baseline.TrueCost < compared.Ours.TrueCost))
        {
            page.WriteLine("The design minimizes a proven bound; refining lowers its true cost.");
        }

        foreach (string note in compared.Design.Notes)
        {
            page.WriteLine(note);
        }
    }

    public static void Write(Utf8JsonWriter json, ComparedDesign compared)
    {
        json.WriteNumber("format", 1);
        json.WriteString("status", DesignFile.Name(compared.Design.Status));
        json.WriteString("method", compared.Design.Method);
        json.WriteStartObject("methods");
        foreach (var method in compared.Methods)
        {
            json.WriteObject(method.Key, () => json.WriteFinite("trueCost", method.TrueCost));
        }

        json.WriteEndObject();
    }

    private static string[] Row(MethodCost method, double? lqrCost)
    {
        if (method.TrueCost is not { } cost)
        {
            return [method.Name, "no stable loop"];
        }

        double excess = cost / (lqrCost ?? double.NaN) - 1;
        string aboveLqr = double.IsFinite(excess) ? $"{100 * excess:F1}%" : "";
        return [method.Name, Table.Figure(cost), $"{Math.Sqrt(cost):G4}", aboveLqr];
    }
}
