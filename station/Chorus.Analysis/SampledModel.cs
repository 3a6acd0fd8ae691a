using Chorus.Numerics.Algebra;

namespace Chorus.Analysis;

/// <summary>The exact discretization under a zero-order hold: x⁺ = Ax + Bu + w, where w has the covariance <paramref name="Noise"/>.</summary>
internal sealed record SampledModel(double Seconds, Matrix A, Matrix B, Matrix Noise)
{
    /// <summary>With ‖A‖h ≤ ¼, the series is exact to rounding after this many terms.</summary>
    private const int Terms = 16;

    public static SampledModel Of(WholeModel model, double seconds, bool withNoise = true) => Of(model.A, model.B, withNoise ? model.Noise : null, seconds);

    /// <summary>Taylor series over a short step, doubled up to the whole.</summary>
    public static SampledModel Of(Matrix a, Matrix input, Matrix? intensity, double seconds)
    {
        int n = a.Rows;
        bool withNoise = intensity is not null;
        double norm = Enumerable.Range(0, n).Max(i => a.Row(i).ToArray().Sum(Math.Abs));
        int doublings = (int)Math.Clamp(Math.Ceiling(Math.Log2(4 * norm * seconds)), 0, 1000);
        double h = Math.ScaleB(seconds, -doublings);

        // E = e^(Ah) − I is kept apart from I, which would swallow the slow modes of a stiff plant.
        Matrix term = Matrix.Identity(n, h), integral = term, noiseTerm = h * (intensity ?? new Matrix(n, n)), noise = noiseTerm;
        for (int k = 2; k <= Terms; k++)
        {
            integral += term = h / k * (a * term);
            noise += noiseTerm = withNoise ? h / k * (a * noiseTerm).PlusTranspose() : noiseTerm;
        }

        Matrix e = a * integral, b = integral * input;
        for (int i = 0; i < doublings; i++)
        {
            noise = withNoise ? noise + (e + Matrix.Identity(n)).Congruence(noise) : noise;
            b = (e * b).Plus(2, b);
            e = (e * e).Plus(2, e);
        }

        return new SampledModel(seconds, e + Matrix.Identity(n), b, noise);
    }

    /// <summary>Σ ΦᵏWΦ'ᵏ by repeated squaring; null unless Φ is stable.</summary>
    public static Matrix? Accumulate(Matrix transition, Matrix weight)
    {
        for (int i = 0; i < 48 && transition.MaxAbs() < 1e60; i++)
        {
            if (transition.Norm() < 1e-9)
            {
                return weight;
            }

            weight = weight.Values.Length == 0 ? weight : weight + transition.Congruence(weight);
            transition *= transition;
        }

        return null;
    }

    /// <param name="delayed">Each input is applied one sample after its state was measured.</param>
    public bool IsStable(Matrix k, bool delayed)
    {
        int n = A.Rows, order = n + B.Columns;
        return Accumulate(delayed ? A.Placed(0, 0, order, order).AddBlock(0, n, B).AddBlock(n, 0, -k) : A - B * k, new Matrix(0, 0)) is not null;
    }
}
