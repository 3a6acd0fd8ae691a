using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Formulation;

/// <summary>
/// A subsystem in units of its own: state i in <paramref name="Units"/>[i, i], inputs in <paramref name="InputUnits"/> so that R = I, and time in
/// 1/<paramref name="Rate"/>.
/// They come from a least-squares fit that brings the logarithms of the entries near zero, so the user's units drop out exactly.
/// </summary>
internal sealed record Balancing(Matrix Units, Matrix InputUnits, double Rate, Matrix A, Matrix B, Matrix Noise, Matrix Q)
{
    /// <summary>An entry whose logarithm lies this far below the fit matters little, and loses its say.</summary>
    private const double Negligible = -3;

    private const int Passes = 6;

    /// <summary>Fixes the units that no entry determines.</summary>
    private const double Ridge = 1e-9;

    public static Balancing Of(Dynamics model)
    {
        var inputUnits = model.R.CholeskyFactor()?.Inverse()?.Transposed() ?? Matrix.Identity(model.Inputs);
        var whitenedB = model.B * inputUnits;
        int n = model.States, rate = n, noiseLevel = n + 1;
        Matrix reach = whitenedB.Gram(), noise = model.M.Gram();
        var entries = new List<Entry>();
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                Add(model.A[i, j], 1, [i, j, rate], [1, -1, 1]);
            }

            Add(reach[i, i], 0.5, [i, rate], [1, 0.5]);
            Add(model.Q[i, i], 0.5, [i, rate], [-1, 0.5]);
            Add(noise[i, i], 0.5, [i, noiseLevel], [1, 1]);
        }

        double[] fit = Array.ConvertAll(Fit(entries, n + 2), Math.Exp);
        Matrix units = Matrix.Diagonal(fit.AsSpan(0, n)), inverse = Matrix.Diagonal(Array.ConvertAll(fit[..n], unit => 1 / unit));
        double time = 1 / fit[rate];
        return new Balancing(
            units, inputUnits, fit[rate], time * inverse * model.A * units, Math.Sqrt(time) * inverse * whitenedB, time * inverse.Congruence(noise),
            time * units.Congruence(model.Q));

        void Add(double value, double power, int[] unknowns, double[] factors)
        {
            if (value != 0)
            {
                entries.Add(new Entry(power * Math.Log(Math.Abs(value)), unknowns, factors));
            }
        }
    }

    private static double[] Fit(List<Entry> entries, int count)
    {
        var fit = new double[count];
        for (int pass = 0; pass < Passes; pass++)
        {
            Matrix normal = Matrix.Identity(count, Ridge), right = new(count, 1);
            foreach (var entry in entries)
            {
                double below = pass == 0 ? 1 : Math.Max(1, entry.Residual(fit) / Negligible), weight = 1 / (below * below * below * below);
                for (int a = 0; a < entry.Unknowns.Length; a++)
                {
                    right[entry.Unknowns[a], 0] += weight * entry.Factors[a] * entry.Log;
                    for (int b = 0; b < entry.Unknowns.Length; b++)
                    {
                        normal[entry.Unknowns[a], entry.Unknowns[b]] += weight * entry.Factors[a] * entry.Factors[b];
                    }
                }
            }

            fit = normal.Solve(right)?.Values ?? fit;
            if (entries.TrueForAll(entry => entry.Residual(fit) >= Negligible))
            {
                break;
            }
        }

        return fit;
    }

    /// <summary>One equation: Log ≈ Σ Factors·fit[Unknowns].</summary>
    private sealed record Entry(double Log, int[] Unknowns, double[] Factors)
    {
        public double Residual(double[] fit)
        {
            double residual = Log;
            for (int a = 0; a < Unknowns.Length; a++)
            {
                residual -= Factors[a] * fit[Unknowns[a]];
            }

            return residual;
        }
    }
}
