using Chorus.Methods.Design;

namespace Chorus.Analysis.Baselines;

/// <summary>How one method did over all the chains of a study.</summary>
/// <param name="Key">Its name in JSON.</param>
/// <param name="StabilizedShare">From 0 to 1.</param>
/// <param name="MeanH2Norm">Over the chains that every method stabilizes; NaN if there is none.</param>
public sealed record MethodSummary(string Key, string Name, double StabilizedShare, double MeanH2Norm);

/// <summary>The paper's Table I, and its distribution of rounds, on seeded random chains.</summary>
/// <param name="Methods">In the order of <see cref="Comparison"/>.</param>
/// <param name="Rounds">The rounds of ADMM that each chain took.</param>
public sealed record ChainStudy(IReadOnlyList<MethodSummary> Methods, IReadOnlyList<int> Rounds)
{
    private const int NodesPerChain = 5;

    public int Chains => Rounds.Count;

    public static ChainStudy Run(int chains, int firstSeed, Action<string> progress, CancellationToken cancel)
    {
        List<MethodCost[]> costs = [];
        List<int> rounds = [];
        for (int i = 0; i < chains; i++)
        {
            progress($"chain {i + 1} of {chains}");
            var plant = RandomChain.Draw(NodesPerChain, firstSeed + i);
            var compared = ComparedDesign.Of(plant, new DesignOptions(DesignMethod.Admm), _ => { }, cancel);
            costs.Add(compared.Methods);
            rounds.Add(compared.Design.Iterations);
        }

        return new ChainStudy(Summarize(costs), rounds);
    }

    /// <summary>The rounds within which this percentage of the chains finish.</summary>
    public int RoundsAtPercentile(int percent)
    {
        int rank = (percent * Chains + 99) / 100;
        return Rounds.Order().ElementAt(rank - 1);
    }

    private static List<MethodSummary> Summarize(List<MethodCost[]> chains)
    {
        var stabilizedByAll = chains.FindAll(chain => chain.All(method => method.TrueCost is not null));
        List<MethodSummary> summaries = [];
        foreach (var (m, method) in chains[0].Index())
        {
            int stabilized = chains.Count(chain => chain[m].TrueCost is not null);
            var norms = stabilizedByAll.Select(chain => Math.Sqrt(chain[m].TrueCost ?? 0));
            double meanNorm = norms.DefaultIfEmpty(double.NaN).Average();
            summaries.Add(new MethodSummary(method.Key, method.Name, (double)stabilized / chains.Count, meanNorm));
        }

        return summaries;
    }
}
