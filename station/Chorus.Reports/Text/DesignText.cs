using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>A design, for a person.</summary>
public static class DesignText
{
    private const int ShownGains = 12;

    /// <summary>A bound that is more than this many times the true cost gets a remark.</summary>
    private const double LooseBoundRatio = 5;

    private const double WorthRefining = 0.04;

    /// <summary>The promise is that of one Newton step, which says little about a long way.</summary>
    private const double MostPromised = 0.15;

    public static void Write(TextWriter page, DesignResult design, string? file)
    {
        string verdict = $"{Wording.Printable(design.Plant)}: {DesignFile.Name(design.Status).ToUpperInvariant()}";
        if (design.Status == DesignStatus.Infeasible || design is { Iterations: 0, Subsystems: [{ Law: null }, ..] })
        {
            page.WriteLine(verdict);
        }
        else
        {
            string iterations = Wording.Count(design.Iterations, IterationNoun(design));
            page.WriteLine($"{verdict} by {design.Method} in {iterations}, {Wording.Time(design.SolveSeconds)}");
            WriteCosts(page, design);
            WriteGains(page, design);
        }

        if (design.CostBound > LooseBoundRatio * design.TrueCost)
        {
            page.WriteLine(
                "The bound is loose on this plant, as a block-diagonal certificate can be; "
                + "the true cost is what counts.");
        }

        if (design.Status == DesignStatus.Certified && design.RefiningPromise >= WorthRefining)
        {
            string saving = $"{100 * Math.Min(design.RefiningPromise, MostPromised):F0}% or more";
            page.WriteLine(
                $"These gains minimize the bound. With --refine the true cost is likely to fall by {saving}.");
        }

        foreach (string note in design.Notes)
        {
            page.WriteLine(note);
        }

        if (design.Status == DesignStatus.Certified)
        {
            page.WriteLine(Coverage.OfModel);
        }

        if (file is not null)
        {
            page.WriteLine($"Written to {file}.");
        }
    }

    /// <summary>K, as MATLAB writes a matrix.</summary>
    public static string Law(ControlLaw? law)
    {
        if (law?.Feedback is not { Rows: > 0 } k)
        {
            return "none";
        }

        var rows = k.Values.Chunk(k.Columns).Select(row => string.Join(' ', row.Select(value => $"{value:G5}")));
        return $"[{string.Join("; ", rows)}]";
    }

    /// <summary>What one iteration of the design's method is called.</summary>
    public static string IterationNoun(DesignResult design) =>
        design.Method.StartsWith("admm", StringComparison.Ordinal) ? "round" : "step";

    private static void WriteCosts(TextWriter page, DesignResult design)
    {
        string boundRemark = design.CostBound is null ? "" : "(an upper bound on the squared H2 norm)";
        string withoutCost = design.Status == DesignStatus.Certified ? "not known" : "none";
        string costRemark = design.TrueCost is { } cost ? $"(H2 norm {Math.Sqrt(cost):G4})" : "";
        page.WriteTable(
        [
            ["proven cost", Table.Figure(design.CostBound), boundRemark],
            ["true cost", Table.Figure(design.TrueCost, withoutCost), costRemark],
        ]);
    }

    private static void WriteGains(TextWriter page, DesignResult design)
    {
        string caveat = design.Status == DesignStatus.Certified ? "" : " (not proven; they cannot be armed)";
        bool hasStates = design.Subsystems.Any(gain => gain.Law?.Order > 0);
        string what = hasStates ? " on each state or its observer's estimate, and then on any integrals" : "";
        page.WriteLine($"Gains, u = -K x{what}{caveat}:");
        page.WriteTable(design.Subsystems.Select(gain => new[] { gain.Id, Law(gain.Law) }), ShownGains);
    }
}
