using System.Text.Json;
using Chorus.Analysis;
using Chorus.Analysis.Baselines;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;

namespace Chorus.Cli;

/// <summary>The paper's Table I, and its distribution of rounds, on seeded random chains.</summary>
internal sealed class ChainStudy
{
    private static readonly int[] Percentiles = [10, 25, 50, 75, 90, 100];

    /// <summary>The paper's success rates and mean H2 norms, in the order of <see cref="Comparison"/>.</summary>
    private static readonly string[] Published = ["100%, 6.06", "72%, 6.36", "54%, 6.50", "62%, 6.49", ""];

    private readonly List<MethodCost[]> costs = [];
    private readonly List<int> rounds = [];

    public ChainStudy(int count, int seed, CancellationToken cancel)
    {
        var progress = new ProgressPrinter().Reporter(cancel);
        for (int i = 0; i < count; i++)
        {
            progress($"chain {i + 1} of {count}");
            var plant = RandomChain.Draw(5, seed + i);
            var design = InProcess.Design(plant, new DesignOptions(DesignMethod.Admm), cancel);
            costs.Add(Comparison.Of(new WholeModel(plant), design.Status == DesignStatus.Certified ? design.LawsFor(plant.Subsystems) : null, _ => { }));
            rounds.Add(design.Iterations);
        }
    }

    private IEnumerable<(MethodCost Method, double Success, double MeanNorm)> Rows => costs[0].Select((method, m) => (
        method,
        (double)costs.Count(chain => chain[m].TrueCost is not null) / costs.Count,
        costs.Where(chain => Array.TrueForAll(chain, other => other.TrueCost is not null)).Select(chain => Math.Sqrt(chain[m].TrueCost ?? 0))
            .DefaultIfEmpty(double.NaN).Average()));

    public void Write(TextWriter page)
    {
        page.WriteLine($"{Wording.Count(costs.Count, "random chain")}; the mean H2 norm is over those that every method stabilizes.");
        page.WriteTable(
            [["method", "stabilized", "mean H2", "the paper"],
                .. Rows.Zip(Published, (row, paper) => new[] { row.Method.Name, $"{100 * row.Success:F0}%", $"{row.MeanNorm:F2}", paper })]);
        page.WriteLine("Rounds within which a share of the chains finish (the paper: 90% within 150):");
        page.WriteTable(
            [[.. Percentiles.Select(share => $"{share}%")],
                [.. Percentiles.Select(share => $"{rounds.Order().ElementAt((share * costs.Count + 99) / 100 - 1)}")]]);
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteNumber("format", 1);
        json.WriteNumber("chains", costs.Count);
        json.WriteObject("methods", () => Rows.ToList().ForEach(row => json.WriteObject(row.Method.Key, () =>
        {
            json.WriteNumber("stabilized", row.Success);
            json.WriteFinite("meanH2", row.MeanNorm);
        })));
        json.WriteNumbers("rounds", [.. rounds]);
    }
}
