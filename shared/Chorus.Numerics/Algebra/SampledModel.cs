namespace Chorus.Numerics.Algebra;

/// <summary>
/// The exact discretization under a zero-order hold: x⁺ = Ax + Bu + w, where w has the covariance
/// <paramref name="Noise"/>.
/// </summary>
public sealed record SampledModel(double Seconds, Matrix A, Matrix B, Matrix Noise)
{
    /// <summary>With ‖A‖h ≤ ¼, the series is exact to rounding after this many terms.</summary>
    private const int Terms = 16;

    private const int MostDoublings = 1000;
    private const int MostSquarings = 48;

    /// <summary>A power of the transition with a smaller norm has died out.</summary>
    private const double Decayed = 1e-9;

    /// <summary>A power of the transition with a larger entry has run away.</summary>
    private const double Diverged = 1e60;

    /// <summary>Taylor series over a short step h, doubled up to the whole.</summary>
    public static SampledModel Of(Matrix a, Matrix input, Matrix? intensity, double seconds)
    {
        int n = a.Rows;
        double norm = Enumerable.Range(0, n).Max(i => a.Row(i).ToArray().Sum(Math.Abs));
        int doublings = (int)Math.Clamp(Math.Ceiling(Math.Log2(4 * norm * seconds)), 0, MostDoublings);
        double h = Math.ScaleB(seconds, -doublings);

        // E = e^(Ah) − I is kept apart from I, which would swallow the slow modes of a stiff plant.
        var integral = TransitionIntegral(a, h);
        var e = a * integral;
        var b = integral * input;
        var noise = intensity is null ? new Matrix(n, n) : NoiseIntegral(a, intensity, h);
        for (int i = 0; i < doublings; i++)
        {
            if (intensity is not null)
            {
                noise += (e + Matrix.Identity(n)).Congruence(noise);
            }

            b = (e * b).Plus(2, b);
            e = (e * e).Plus(2, e);
        }

        return new SampledModel(seconds, e + Matrix.Identity(n), b, noise);
    }

    /// <summary>Σ ΦᵏWΦ'ᵏ by repeated squaring; null unless Φ is stable.</summary>
    /// <param name="weight">May be empty, to test only for stability.</param>
    public static Matrix? Accumulate(Matrix transition, Matrix weight)
    {
        for (int i = 0; i < MostSquarings && transition.MaxAbs() < Diverged; i++)
        {
            if (transition.Norm() < Decayed)
            {
                return weight;
            }

            if (weight.Values.Length > 0)
            {
                weight += transition.Congruence(weight);
            }

            transition *= transition;
        }

        return null;
    }

    /// <summary>
    /// The logarithm of the spectral radius, as the limit of log‖Φᵏ‖/k (Gelfand's formula). It needs no eigenvalues,
    /// so a board can find it.
    /// </summary>
    public static double GrowthPerStep(Matrix transition)
    {
        double growth = 0;
        for (int i = 0; i < MostSquarings; i++)
        {
            double size = transition.MaxAbs();
            if (size == 0 || !double.IsFinite(size))
            {
                return size == 0 ? double.NegativeInfinity : double.PositiveInfinity;
            }

            growth += Math.ScaleB(Math.Log(size), -i);
            transition = 1 / size * transition;
            transition *= transition;
        }

        return growth;
    }

    /// <summary>∫ e^(At) dt from 0 to h.</summary>
    private static Matrix TransitionIntegral(Matrix a, double h)
    {
        var term = Matrix.Identity(a.Rows, h);
        var sum = term;
        for (int k = 2; k <= Terms; k++)
        {
            term = h / k * (a * term);
            sum += term;
        }

        return sum;
    }

    /// <summary>∫ e^(At)·W·e^(A't) dt from 0 to h.</summary>
    private static Matrix NoiseIntegral(Matrix a, Matrix intensity, double h)
    {
        var term = h * intensity;
        var sum = term;
        for (int k = 2; k <= Terms; k++)
        {
            term = h / k * (a * term).PlusTranspose();
            sum += term;
        }

        return sum;
    }
}
