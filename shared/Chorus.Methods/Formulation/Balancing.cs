using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Formulation;

/// <summary>
/// A subsystem in units of its own. They come from a least-squares fit that brings the logarithms of the entries
/// near zero, so the user's units drop out exactly.
/// </summary>
/// <param name="Units">
/// The user's x is this times the state here. It is diagonal, unless it comes of straightening.
/// </param>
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
        double[] perState = Array.ConvertAll(stateUnits, unit => 1 / unit);
        double time = 1 / rate;
        return new Balancing(
            units,
            inputUnits,
            rate,
            A: model.A.Scaled(time, perState, stateUnits),
            B: whitenedB.Scaled(Math.Sqrt(time), perState, []),
            Noise: noise.Scaled(time, perState, perState),
            Q: model.Q.Scaled(time, stateUnits, stateUnits));
    }

    /// <summary>The unknowns are the logarithms of the states' units, then of the rate and the noise's level.</summary>
    private static List<Entry> Equations(Dynamics model, Matrix reach, Matrix noise)
    {
        int n = model.States;
        int rate = n;
        int noiseLevel = n + 1;
        var entries = new List<Entry>(n * (n + 3));
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                Add(model.A[i, j], 1, new(i, 1), new(j, -1), new(rate, 1));
            }

            Add(reach[i, i], 0.5, new(i, 1), new(rate, 0.5f));
            Add(model.Q[i, i], 0.5, new(i, -1), new(rate, 0.5f));
            Add(noise[i, i], 0.5, new(i, 1), new(noiseLevel, 1));
        }

        return entries;

        void Add(double value, double power, Term first, Term second, Term third = default)
        {
            if (value != 0)
            {
                entries.Add(new Entry(power * Math.Log(Math.Abs(value)), first, second, third));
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

    /// <summary>Factor·fit[Unknown].</summary>
    private readonly record struct Term(int Unknown, float Factor);

    /// <summary>One equation: Log ≈ the sum of its terms.</summary>
    private readonly record struct Entry(double Log, Term First, Term Second, Term Third)
    {
        public void AddToNormalEquations(Matrix normal, Matrix right, double weight)
        {
            ReadOnlySpan<Term> terms = [First, Second, Third];
            foreach (var row in terms)
            {
                right[row.Unknown, 0] += weight * row.Factor * Log;
                foreach (var column in terms)
                {
                    normal[row.Unknown, column.Unknown] += weight * row.Factor * column.Factor;
                }
            }
        }

        public double Residual(double[] fit) => Log
            - First.Factor * fit[First.Unknown]
            - Second.Factor * fit[Second.Unknown]
            - Third.Factor * fit[Third.Unknown];
    }
}
