using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;

namespace Chorus.Reports.Text;

/// <summary>A design, for a person.</summary>
internal static class DesignText
{
    private const int ShownGains = 12;

    public static void Write(TextWriter page, DesignResult design, string? file)
    {
        string steps = Wording.Count(design.Iterations, design.Method.StartsWith("admm", StringComparison.Ordinal) ? "round" : "step");
        page.WriteLine($"{Wording.Printable(design.Plant)}: {DesignFile.Name(design.Status).ToUpperInvariant()}"
            + (design.Status == DesignStatus.Infeasible ? "" : $" by {design.Method} in {steps}, {Wording.Time(design.SolveSeconds)}"));
        if (design.Status != DesignStatus.Infeasible)
        {
            page.WriteTable(
            [
                ["proven cost", Table.Figure(design.CostBound), design.CostBound is null ? "" : "(an upper bound on the squared H2 norm)"],
                ["true cost", Table.Figure(design.TrueCost, design.Status == DesignStatus.Certified ? "see 'chorus evaluate'" : "none"),
                    design.TrueCost is { } cost ? $"(H2 norm {Math.Sqrt(cost):G4})" : ""],
            ]);
            page.WriteLine($"Gains, u = -K x{(design.Status == DesignStatus.Certified ? "" : " (not proven; they cannot be armed)")}:");
            page.WriteTable(design.Subsystems.Select(gain => new[] { gain.Id, Law(gain.Law) }), ShownGains);
        }

        page.Write(design.CostBound > 5 * design.TrueCost
            ? "The bound is loose on this plant, as a block-diagonal certificate can be; the true cost is what counts.\n" : "");
        foreach (string note in design.Notes)
        {
            page.WriteLine(note);
        }

        page.Write(file is null ? "" : $"Written to {file}.\n");
    }

    public static string Law(ControlLaw? law) => law?.Gain is { Rows: > 0 } k ? Gain(k) : "none";

    private static string Gain(Matrix k) =>
        $"[{string.Join("; ", k.Values.Chunk(k.Columns).Select(row => string.Join(' ', row.Select(value => value.ToString("G5")))))}]";
}
