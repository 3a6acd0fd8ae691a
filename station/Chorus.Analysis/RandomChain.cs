using Chorus.Model;
using Chorus.Numerics.Algebra;
using MathNet.Numerics.Random;

namespace Chorus.Analysis;

/// <summary>
/// The random chain of the paper's Section VI-B: unstable second-order nodes, with couplings uniform in ±0.5.
/// </summary>
internal static class RandomChain
{
    public static Plant Draw(int nodes, int seed)
    {
        var random = new MersenneTwister(seed, threadSafe: false);
        var a = Matrix.FromRows([1, 1], [1, 2]);
        var b = Matrix.FromRows([0], [1]);
        var own = new Dynamics(a, b, b, Matrix.Identity(2), Matrix.Identity(1));

        var subsystems = new List<Subsystem>();
        for (int i = 1; i <= nodes; i++)
        {
            var incoming = new List<Coupling>();
            if (i > 1)
            {
                incoming.Add(DrawCoupling(i - 1, random));
            }

            if (i < nodes)
            {
                incoming.Add(DrawCoupling(i + 1, random));
            }

            subsystems.Add(new Subsystem($"n{i}", own, [.. incoming]));
        }

        return new Plant($"chain of {nodes}, seed {seed}", [.. subsystems]);
    }

    private static Coupling DrawCoupling(int from, MersenneTwister random)
    {
        double[] entries = Array.ConvertAll(random.NextDoubles(4), value => value - 0.5);
        return new Coupling($"n{from}", new Matrix(2, 2, entries));
    }
}
