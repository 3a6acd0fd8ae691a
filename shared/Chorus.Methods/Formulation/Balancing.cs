using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Formulation;

/// <summary>
/// A subsystem in units of its own. They come from a least-squares fit that brings the logarithms of the entries
/// near zero, so the user's units drop out exactly.
/// </summary>
/// <param name="Units">Diagonal: the unit of each state.</param>
/// <param name="InputUnits">The units of the inputs, in which R = I.</param>
/// <param name="Rate">The inverse of the unit of time.</param>
public sealed record Balancing(
    Matrix Units, Matrix InputUnits, double Rate, Matrix A, Matrix B, Matrix Noise, Matrix Q)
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
        var noise = model.M.Gram();
        int n = model.States;

        var entries = Equations(model, reach: whitenedB.Gram(), noise);
        double[] fit = Array.ConvertAll(Fit(entries, n + 2), Math.Exp);
        double[] stateUnits = fit[..n];
        double rate = fit[n];

        var units = Matrix.Diagonal(stateUnits);
        var inverse = Matrix.Diagonal(Array.ConvertAll(stateUnits, unit => 1 / unit));
        double time = 1 / rate;
        return new Balancing(
            units,
            inputUnits,
            rate,
            A: time * inverse * model.A * units,
            B: Math.Sqrt(time) * inverse * whitenedB,
            Noise: time * inverse.Congruence(noise),
            Q: time * units.Congruence(model.Q));
    }

    /// <summary>The unknowns are the logarithms of the states' units, then of the rate and the noise's level.</summary>
    private static List<Entry> Equations(Dynamics model, Matrix reach, Matrix noise)
    {
        int n = model.States;
        int rate = n;
        int noiseLevel = n + 1;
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

        return entries;

        void Add(double value, double power, int[] unknowns, double[] factors)
        {
            if (value != 0)
            {
                entries.Add(new Entry(power * Math.Log(Math.Abs(value)), unknowns, factors));
            }
        }
    }

    /// <summary>Least squares, repeated with less weight on the entries that lie far below the last fit.</summary>
    private static double[] Fit(List<Entry> entries, int count)
    {
        var fit = new double[count];
        for (int pass = 0; pass < Passes; pass++)
        {
            var normal = Matrix.Identity(count, Ridge);
            var right = new Matrix(count, 1);
            foreach (var entry in entries)
            {
                double below = pass == 0 ? 1 : Math.Max(1, entry.Residual(fit) / Negligible);
                double weight = 1 / (below * below * below * below);
                entry.AddToNormalEquations(normal, right, weight);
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
        public void AddToNormalEquations(Matrix normal, Matrix right, double weight)
        {
            for (int a = 0; a < Unknowns.Length; a++)
            {
                right[Unknowns[a], 0] += weight * Factors[a] * Log;
                for (int b = 0; b < Unknowns.Length; b++)
                {
                    normal[Unknowns[a], Unknowns[b]] += weight * Factors[a] * Factors[b];
                }
            }
        }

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
