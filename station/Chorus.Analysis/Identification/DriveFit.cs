using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Identification;

/// <summary>
/// Fits the gain and the lag of each input of a patch, by Gauss and Newton on a Kalman filter's prediction errors. It
/// is for subsystems of which only outputs are recorded, and takes A and C as the model has them.
/// </summary>
internal sealed class DriveFit
{
    private const int MostIterations = 20;
    private const int MostHalvings = 8;
    private const int Batches = 50;

    /// <summary>The search ends when a step lowers the sum of squares by less than this share.</summary>
    private const double Converged = 1e-6;

    /// <summary>For derivatives: of a gain, and of a lag plus a step.</summary>
    private const double Nudge = 1e-4;

    private readonly Samples samples;
    private readonly Predictor predictor;

    /// <summary>The inputs that are fitted. Their unknowns are a gain and a lag each, in that order.</summary>
    private readonly int[] free;

    /// <summary>For each measurement, one over the size of its errors.</summary>
    private readonly double[] weights;

    private DriveFit(Samples samples, Predictor predictor, int[] free, DriveModel[] start)
    {
        this.samples = samples;
        this.predictor = predictor;
        this.free = free;
        Drives = start;
        double[][] errors = Used(predictor.Errors(start));
        weights = Array.ConvertAll(errors, each => 1 / Math.Sqrt(Math.Max(Predictor.Power(each), double.Epsilon)));
    }

    public DriveModel[] Drives { get; private set; }

    /// <summary>The standard errors of each gain and lag; null for an input that is not fitted.</summary>
    public DriveModel?[] Errors { get; private set; } = [];

    /// <summary>Null if nothing can be fitted.</summary>
    public static DriveFit? Of(Samples samples, Patch patch)
    {
        var inputs = Enumerable.Range(0, patch.Inputs.Length);
        int[] free = [.. inputs.Where(k => Excitation.IsIn(samples, patch.Inputs[k]))];
        var drives = Array.ConvertAll(patch.Inputs, _ => DriveModel.Ideal);
        DriveFit? fit = null;

        // How far a filter should trust the model depends on how good the model is, so it is tuned a second time.
        for (int pass = 0; pass < 2 && free.Length > 0; pass++)
        {
            if (Predictor.Tuned(samples, patch, drives) is not { } predictor)
            {
                return null;
            }

            fit = new DriveFit(samples, predictor, free, drives);
            fit.Descend();
            drives = fit.Drives;
        }

        return fit;
    }

    /// <summary>The errors on the rows for fitting, less their means, which are offsets.</summary>
    private double[][] Used(double[][] errors) => Array.ConvertAll(errors, all =>
    {
        double[] used = [.. all.Where((error, row) => !double.IsNaN(error) && !samples.IsAside(row))];
        double mean = used.DefaultIfEmpty().Average();
        return Array.ConvertAll(used, error => error - mean);
    });

    /// <summary>A row for each row of the trace that counts, and a column for each measurement.</summary>
    private Matrix Residuals(DriveModel[] drives) =>
        Matrix.FromRows(Used(predictor.Errors(drives))).Transposed() * Matrix.Diagonal(weights);

    private void Descend()
    {
        Errors = new DriveModel?[Drives.Length];
        var residuals = Residuals(Drives);
        for (int iteration = 0; iteration < MostIterations && residuals.Rows >= Batches; iteration++)
        {
            Matrix[] slopes = [.. Enumerable.Range(0, 2 * free.Length).Select(unknown => Slope(unknown, residuals))];
            var normal = Matrix.FromRows(Array.ConvertAll(slopes, a => Array.ConvertAll(slopes, a.Inner)));
            if (normal.Inverse() is not { } inverse)
            {
                return;
            }

            EstimateErrors(inverse, slopes, residuals);
            var next = LineSearch(Direction(normal, Array.ConvertAll(slopes, residuals.Inner)), residuals);
            if (next.Inner(next) > (1 - Converged) * residuals.Inner(residuals))
            {
                return;
            }

            residuals = next;
        }
    }

    /// <summary>Gauss and Newton's step, in which a lag that is zero and would become negative stands still.</summary>
    private double[] Direction(Matrix normal, double[] gradient)
    {
        int[] moving =
        [
            .. Enumerable.Range(0, gradient.Length)
                .Where(i => i % 2 == 0 || Drives[free[i / 2]].LagSeconds > 0 || gradient[i] < 0),
        ];
        var picking = Matrix.Selecting(moving, gradient.Length);
        var step = picking.Congruence(normal).Solve(picking * new Matrix(gradient.Length, 1, gradient));
        return step is null ? new double[gradient.Length] : (-picking.Transposed() * step).Values;
    }

    /// <summary>Moves the drives if that helps, and returns their residuals.</summary>
    private Matrix LineSearch(double[] direction, Matrix residuals)
    {
        for (int halvings = 0; halvings < MostHalvings; halvings++)
        {
            var tried = Moved(Array.ConvertAll(direction, change => Math.ScaleB(change, -halvings)));
            var next = Residuals(tried);
            if (next.Rows == residuals.Rows && next.Norm() < residuals.Norm())
            {
                Drives = tried;
                return next;
            }
        }

        return residuals;
    }

    private Matrix Slope(int unknown, Matrix residuals)
    {
        var change = new double[2 * free.Length];
        double lagSeconds = Drives[free[unknown / 2]].LagSeconds;
        change[unknown] = unknown % 2 == 0 ? Nudge : Nudge * (lagSeconds + samples.StepSeconds);
        return 1 / change[unknown] * (Residuals(Moved(change)) - residuals);
    }

    private DriveModel[] Moved(double[] change)
    {
        DriveModel[] moved = [.. Drives];
        foreach (var (i, k) in free.Index())
        {
            double lagSeconds = Math.Max(0, Drives[k].LagSeconds + change[2 * i + 1]);
            moved[k] = new DriveModel(Drives[k].Gain + change[2 * i], lagSeconds);
        }

        return moved;
    }

    /// <summary>From how the gradient scatters between stretches of the trace.</summary>
    private void EstimateErrors(Matrix inverseNormal, Matrix[] slopes, Matrix residuals)
    {
        var scores = new Matrix(slopes.Length, Batches);
        foreach (var (unknown, slope) in slopes.Index())
        {
            for (int row = 0; row < residuals.Rows; row++)
            {
                int batch = (int)((long)row * Batches / residuals.Rows);
                scores[unknown, batch] += Kernels.Dot(slope.Row(row), residuals.Row(row));
            }
        }

        double[] variances = (inverseNormal * scores).Gram().DiagonalEntries();
        foreach (var (i, k) in free.Index())
        {
            Errors[k] = new DriveModel(Math.Sqrt(variances[2 * i]), Math.Sqrt(variances[2 * i + 1]));
        }
    }
}
