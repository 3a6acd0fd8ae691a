using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Identification;

/// <summary>
/// Tells whether an input moves for any reason but feedback. If it does not, a recording shows the controller, and a
/// fit of the plant would only seem certain.
/// </summary>
internal static class Excitation
{
    /// <summary>
    /// At least this share of its steps' power must be beyond any linear controller of its subsystem.
    /// </summary>
    private const double LeastShare = 0.01;
    private const double Ridge = 1e-12;

    public static bool IsIn(Samples samples, PatchInput input)
    {
        var owner = input.Owner;
        int order = owner.States + owner.Integrals.Count + 1;
        double[] u = input.Values;
        double[][] readings = [.. samples.Measurements(owner.Id).Select(measurement => measurement.Values)];

        // The input's step comes last, after a constant, its own past, and the readings' present and past.
        var row = new double[1 + order + readings.Length * (order + 1) + 1];
        var gram = new Matrix(row.Length, row.Length);
        for (int k = order; k < samples.Rows; k++)
        {
            row[0] = 1;
            u.AsSpan(k - order, order).CopyTo(row.AsSpan(1));
            for (int i = 0; i < readings.Length; i++)
            {
                readings[i].AsSpan(k - order, order + 1).CopyTo(row.AsSpan(1 + order + i * (order + 1)));
            }

            row[^1] = u[k] - u[k - 1];
            bool isWhole = double.IsFinite(row.Sum()) && !samples.Steps.AsSpan(k - order, order).Contains(double.NaN);
            for (int i = 0; i < row.Length && isWhole; i++)
            {
                Kernels.AddScaled(gram.Row(i), row[i], row);
            }
        }

        double[] scales = Array.ConvertAll(gram.DiagonalEntries(), square => square > 0 ? 1 / Math.Sqrt(square) : 0);
        var correlation = gram.Scaled(scales, scales).PlusIdentity(Ridge);
        return correlation.TryEliminate(row.Length - 1) && correlation.Values[^1] > LeastShare;
    }
}
