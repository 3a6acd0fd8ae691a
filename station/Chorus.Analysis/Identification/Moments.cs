using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Identification;

/// <summary>A least-squares solution by instruments.</summary>
/// <param name="Misfit">
/// What the instruments still explain of the residual, over what chance would. It is about one if they explain nothing.
/// </param>
internal sealed record Regression(double[] Values, double[] Errors, double Misfit);

/// <summary>
/// The products of some series with instruments, which are earlier values of those series. Noise cannot have reached
/// back to them, so neither feedback nor noisy sensors bias a regression. The products are summed in batches of
/// consecutive rows, whose scatter gives the standard errors whatever the noise is like.
/// </summary>
internal sealed class Moments
{
    /// <summary>A window overlaps the one before it, and shares no sample with those before that.</summary>
    private static readonly int[] Delays = [2, 3];

    private const int MostBatches = 64;
    private const int LeastRowsPerBatch = 16;

    /// <summary>With fewer, the instruments would fit the noise.</summary>
    private const int LeastRowsPerInstrument = 15;

    /// <summary>
    /// Instruments may depend on each other exactly, as an input does on the states under a plain gain.
    /// </summary>
    private const double Ridge = 1e-11;

    /// <summary>For each batch, a row for each series and a column for each instrument, after whitening.</summary>
    private readonly Matrix[] batches;
    private readonly Matrix total;

    private Moments(Matrix[] batches)
    {
        this.batches = batches;
        total = batches.Aggregate((sum, batch) => sum + batch);
    }

    /// <summary>Null if too few rows are without a gap.</summary>
    /// <param name="regressors">
    /// How many of the first series serve as instruments. The very first is the constant.
    /// </param>
    public static Moments? Of(double[][] series, int regressors)
    {
        int instruments = 1 + Delays.Length * (regressors - 1);
        int[] rows = [.. UsableRows(series)];
        if (rows.Length < LeastRowsPerInstrument * instruments)
        {
            return null;
        }

        int count = Math.Clamp(rows.Length / LeastRowsPerBatch, 2, MostBatches);
        Matrix[] batches = [.. Enumerable.Range(0, count).Select(_ => new Matrix(series.Length, instruments))];
        var gram = new Matrix(instruments, instruments);
        var z = new double[instruments];
        foreach (var (position, row) in rows.Index())
        {
            FillInstruments(z, series, row);
            var batch = batches[(long)position * count / rows.Length];
            for (int i = 0; i < series.Length; i++)
            {
                Kernels.AddScaled(batch.Row(i), series[i][row], z);
            }

            for (int i = 0; i < instruments; i++)
            {
                Kernels.AddScaled(gram.Row(i), z[i], z);
            }
        }

        var whitening = Whitening(gram);
        return whitening is null ? null : new Moments(Array.ConvertAll(batches, batch => batch * whitening));
    }

    /// <summary>Fits a combination of the series by some others; null if they cannot be told apart at all.</summary>
    /// <param name="target">A row with a weight for each series.</param>
    public Regression? Fit(Matrix target, int[] regressors)
    {
        var picking = Matrix.Selecting(regressors, total.Rows);
        var design = picking * total;
        var normal = design.Gram();
        double[] ridge = Array.ConvertAll(normal.DiagonalEntries(), square => square > 0 ? Ridge * Ridge * square : 1);
        if ((normal + Matrix.Diagonal(ridge)).Solve(design) is not { } estimator)
        {
            return null;
        }

        var values = estimator * (target * total).Transposed();
        var residual = target - values.Transposed() * picking;
        var left = residual * total;
        var meanScore = 1.0 / batches.Length * left;
        var scores = Matrix.FromRows([.. batches.Select(batch => (residual * batch - meanScore).Values)]);
        double[] variances = (estimator * scores.Transposed()).Gram().DiagonalEntries();
        double misfit = left.Inner(left) / scores.Inner(scores);
        return new Regression(values.Values, Array.ConvertAll(variances, Math.Sqrt), misfit);
    }

    private static IEnumerable<int> UsableRows(double[][] series)
    {
        int whole = 0;
        for (int row = 0; row < series[0].Length; row++)
        {
            whole = IsWhole(series, row) ? whole + 1 : 0;
            if (whole > Delays[^1])
            {
                yield return row;
            }
        }
    }

    private static bool IsWhole(double[][] series, int row)
    {
        foreach (double[] values in series)
        {
            if (double.IsNaN(values[row]))
            {
                return false;
            }
        }

        return true;
    }

    private static void FillInstruments(double[] z, double[][] series, int row)
    {
        z[0] = series[0][row];
        for (int i = 1; i < z.Length; i++)
        {
            var (regressor, delay) = Math.DivRem(i - 1, Delays.Length);
            z[i] = series[1 + regressor][row - Delays[delay]];
        }
    }

    /// <summary>The instruments times this are orthonormal, as far as they are independent.</summary>
    private static Matrix? Whitening(Matrix gram)
    {
        double[] scales = Array.ConvertAll(gram.DiagonalEntries(), square => square > 0 ? 1 / Math.Sqrt(square) : 0);
        if (gram.Scaled(scales, scales).Eigen() is not var (values, vectors))
        {
            return null;
        }

        double[] roots = Array.ConvertAll(values, value => value > Ridge ? 1 / Math.Sqrt(value) : 0);
        return vectors.Transposed().Scaled(scales, roots);
    }
}
