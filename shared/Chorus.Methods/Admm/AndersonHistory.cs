namespace Chorus.Methods.Admm;

/// <summary>
/// One overlap's slice of the past steps of the fixed-point iteration v → g(v) with residual f, for Anderson
/// acceleration. Only inner products leave it; the supervisor totals them and returns the weights.
/// </summary>
internal sealed class AndersonHistory
{
    private const int Memory = 30;

    private readonly List<Step> differences = [];
    private Step? last;

    /// <summary>The plain step of the round before the last.</summary>
    public double[]? Previous { get; private set; }

    public void Forget()
    {
        differences.Clear();
        last = null;
    }

    /// <summary>
    /// Records a round. Returns, for each past difference Δf_j, Δf_j'f and then Δf_j'Δf_newest, weighted by ρ.
    /// </summary>
    public double[] Record(double[] g, double[] f, double[] rho)
    {
        Previous = last?.G;
        if (last is not null)
        {
            if (differences.Count == Memory)
            {
                differences.RemoveAt(0);
            }

            differences.Add(new Step(Difference(g, last.G), Difference(f, last.F)));
        }

        last = new Step(g, f);
        int count = differences.Count;
        var products = new double[2 * count];
        for (int j = 0; j < count; j++)
        {
            double[] past = differences[j].F;
            double[] newest = differences[^1].F;
            for (int i = 0; i < f.Length; i++)
            {
                products[j] += rho[i] * past[i] * f[i];
                products[count + j] += rho[i] * past[i] * newest[i];
            }
        }

        return products;
    }

    /// <summary>g − Σ weight_j·Δg_j.</summary>
    public double[] Extrapolate(double[] g, double[] weights)
    {
        double[] result = [.. g];
        for (int j = 0; j < weights.Length; j++)
        {
            for (int i = 0; i < result.Length; i++)
            {
                result[i] -= weights[j] * differences[j].G[i];
            }
        }

        return result;
    }

    private static double[] Difference(double[] a, double[] b)
    {
        var result = new double[a.Length];
        for (int i = 0; i < a.Length; i++)
        {
            result[i] = a[i] - b[i];
        }

        return result;
    }

    /// <summary>The g and f of one round, or their change from one round to the next.</summary>
    private sealed record Step(double[] G, double[] F);
}
