using Chorus.Numerics.Algebra;

namespace Chorus.Fmi;

/// <summary>A plant near one state: its rates there, their slopes by the states, and each state's size.</summary>
internal sealed record LocalModel(double[] Rates, Matrix Slopes, double[] Sizes);

/// <summary>
/// Finds a state at which the rates are zero, by the method of Levenberg and Marquardt, which also copes with a plant
/// that can rest in many places. A residual is the share of the states' sizes that a rate is worth, so units cancel.
/// </summary>
/// <param name="rates">Null where there are none.</param>
internal sealed class RestSearch(Func<double[], double[]?> rates, Func<double[], LocalModel> localize)
{
    private const double RestShare = 1e-10;

    /// <summary>Rounding, or a solver within the FMU, may keep the search from coming nearer than this.</summary>
    private const double TolerableShare = 1e-6;

    private const int MostSteps = 200;
    private const double LeastDamping = 1e-14;
    private const double MostDamping = 1e8;

    private double damping = LeastDamping;

    /// <summary>Where the search ends, and a state that does not rest there, if there is one.</summary>
    public (double[] States, int? Restless) From(double[] x)
    {
        for (int step = 0; ; step++)
        {
            var local = localize(x);
            var slopes = local.Slopes * Matrix.Diagonal(local.Sizes);
            double[] squares = slopes.Gram().DiagonalEntries();
            var weights = Matrix.Diagonal([.. squares.Select(square => square > 0 ? 1 / Math.Sqrt(square) : 1)]);
            var residual = weights * Column(local.Rates);
            bool goesOn = residual.MaxAbs() > RestShare && step < MostSteps;
            if (!goesOn || Improve(x, local.Sizes, weights, weights * slopes, residual) is not { } better)
            {
                int restless = Array.FindIndex(residual.Values, share => !(Math.Abs(share) <= TolerableShare));
                return (x, restless < 0 ? null : restless);
            }

            x = better;
        }
    }

    private static Matrix Column(double[] values) => new(values.Length, 1, values);

    /// <summary>Damps the step until it lowers the residual; null if none does.</summary>
    private double[]? Improve(double[] x, double[] sizes, Matrix weights, Matrix slopes, Matrix residual)
    {
        var normal = slopes.Transposed().Gram();
        var gradient = slopes.Transposed() * residual;
        for (; damping < MostDamping; damping *= 10)
        {
            if (normal.PlusIdentity(damping).Solve(gradient) is not { } step)
            {
                continue;
            }

            double[] next = (Column(x) - Matrix.Diagonal(sizes) * step).Values;
            if (rates(next) is { } there && (weights * Column(there)).Norm() < residual.Norm())
            {
                damping = Math.Max(LeastDamping, damping / 100);
                return next;
            }
        }

        return null;
    }
}
