using Chorus.Model;
using Chorus.Numerics.Algebra;
using MathNet.Numerics.Random;

namespace Chorus.Analysis;

/// <summary>The paper's random chain: unstable second-order nodes, with couplings uniform in ±0.5.</summary>
internal static class RandomChain
{
    public static Plant Draw(int nodes, int seed)
    {
        var random = new MersenneTwister(seed, threadSafe: false);
        var b = Matrix.FromRows([0], [1]);
        var own = new Dynamics(Matrix.FromRows([1, 1], [1, 2]), b, b, Matrix.Identity(2), Matrix.Identity(1));
        return new Plant($"chain of {nodes}, seed {seed}", [.. Enumerable.Range(1, nodes).Select(i => new Subsystem($"n{i}", own,
            [.. ((int[])[i - 1, i + 1]).Where(j => j >= 1 && j <= nodes)
                .Select(j => new Coupling($"n{j}", new Matrix(2, 2, [.. random.NextDoubles(4).Select(value => value - 0.5)])))]))]);
    }
}
