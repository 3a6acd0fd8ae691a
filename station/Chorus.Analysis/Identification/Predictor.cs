using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Identification;

/// <summary>What a drive really gives: its command times a gain, through a first-order lag.</summary>
internal readonly record struct DriveModel(double Gain, double LagSeconds)
{
    public static DriveModel Ideal => new(Gain: 1, LagSeconds: 0);
}

/// <summary>A steady Kalman filter that follows a patch through the trace, and starts afresh after each gap.</summary>
internal sealed class Predictor
{
    /// <summary>After a start, its predictions count once its first error has fallen to this share.</summary>
    private const double Forgotten = 1e-3;

    private readonly Samples samples;
    private readonly Patch patch;
    private readonly Matrix c;
    private readonly Matrix correction;

    /// <summary>The next state is this times the state, the inputs and the outside states.</summary>
    private readonly Matrix step;
    private readonly int settlingRows;

    private Predictor(Samples samples, Patch patch, Matrix c, SampledModel sampled, Matrix correction)
    {
        this.samples = samples;
        this.patch = patch;
        this.c = c;
        this.correction = correction;
        step = Matrix.SideBySide(sampled.A, sampled.B);
        settlingRows = SettlingRows(sampled.A - sampled.A * correction * c);
    }

    /// <summary>
    /// The filter that predicts best, of some that trust the model more or less; null if none exists.
    /// </summary>
    public static Predictor? Tuned(Samples samples, Patch patch, DriveModel[] drives)
    {
        const int Decades = 8;
        var c = Matrix.FromRows([.. patch.Measurements.Select(measurement => measurement.Row.Values)]);
        var sensorNoise = Matrix.Diagonal([.. patch.Measurements.Select(measurement => NoiseOf(measurement.Values))]);
        var sampled = SampledModel.Of(patch.A, patch.Drive, patch.Noise, samples.StepSeconds);
        double[] modelled = c.Congruence(patch.Covariance).DiagonalEntries();
        double loudest = 10 * patch.Measurements.Zip(modelled, (each, variance) => Power(each.Values) / variance).Max();
        var candidates =
            from decade in Enumerable.Range(0, Decades)
            let noise = loudest * Math.Pow(10, -decade) * sampled.Noise
            let correction = KalmanGain(sampled.A, c, noise, sensorNoise)
            where correction is not null
            select new Predictor(samples, patch, c, sampled, correction);
        return candidates.MinBy(predictor => predictor.Surprise(drives));
    }

    /// <summary>The mean square of the numbers that are there.</summary>
    public static double Power(IEnumerable<double> values) =>
        values.Where(double.IsFinite).DefaultIfEmpty().Average(value => value * value);

    /// <summary>
    /// For each measurement and row, the error of the prediction from the row before; NaN where it has none.
    /// </summary>
    public double[][] Errors(DriveModel[] drives)
    {
        double[][] errors = Predict(drives, horizonRows: 1);
        foreach (var (predicted, measurement) in errors.Zip(patch.Measurements))
        {
            for (int row = 0; row < predicted.Length; row++)
            {
                predicted[row] = measurement.Values[row] - predicted[row];
            }
        }

        return errors;
    }

    /// <summary>
    /// For each measurement and row, what the inputs alone make of the state that the filter had up to a horizon
    /// before.
    /// </summary>
    public double[][] Predict(DriveModel[] drives, int horizonRows)
    {
        int n = patch.States;
        double[][] predictions = [.. patch.Measurements.Select(_ => new double[samples.Rows])];
        Array.ForEach(predictions, values => Array.Fill(values, double.NaN));
        var filtered = new double[step.Columns];
        var running = new double[step.Columns];
        var lagged = new double[drives.Length];
        int followed = 0;
        for (int row = 0; row + 1 < samples.Rows; row++)
        {
            if (!IsWhole(row))
            {
                Array.Clear(filtered);
                Array.Clear(running);
                Array.Clear(lagged);
                followed = 0;
                continue;
            }

            for (int i = 0; i < predictions.Length && followed > settlingRows + horizonRows; i++)
            {
                predictions[i][row] = Kernels.Dot(c.Row(i), running.AsSpan(0, n));
            }

            Correct(filtered, row);
            TakeInputs(filtered.AsSpan(n), lagged, drives, row);
            int copiedFrom = row % horizonRows == 0 ? 0 : n;
            filtered.AsSpan(copiedFrom).CopyTo(running.AsSpan(copiedFrom));
            Advance(filtered);
            Advance(running);
            followed++;
        }

        return predictions;
    }

    /// <summary>A second difference has six times the variance of white noise, and little of a smooth signal.</summary>
    private static double NoiseOf(double[] y)
    {
        const double Rounding = 1e-12;
        var bends = Enumerable.Range(1, y.Length - 2).Select(k => y[k + 1] - 2 * y[k] + y[k - 1]);
        return Math.Max(Power(bends) / 6, Rounding * Power(y) + 1e-100);
    }

    /// <summary>PC'(CPC' + V)⁻¹, with the discrete Riccati equation solved by doubling; null if that fails.</summary>
    private static Matrix? KalmanGain(Matrix transition, Matrix c, Matrix noise, Matrix sensorNoise)
    {
        const int Doublings = 40;
        var a = transition.Transposed();
        var g = c.Transposed().Congruence(Matrix.Diagonal(WholeModel.Inverted(sensorNoise.DiagonalEntries())));
        var p = noise;
        for (int i = 0; i < Doublings && a.MaxAbs() > 1e-30; i++)
        {
            if ((Matrix.Identity(a.Rows) + g * p).Inverse() is not { } inverse)
            {
                return null;
            }

            g += a.Congruence(inverse * g);
            p += a.Transposed().Congruence(p * inverse);
            a = a * inverse * a;
        }

        return (c.Congruence(p) + sensorNoise).Solve(c * p)?.Transposed();
    }

    /// <summary>
    /// The sum of the errors' log variances on the rows for fitting, which the likeliest filter makes least.
    /// </summary>
    private double Surprise(DriveModel[] drives)
    {
        double sum = 0;
        foreach (double[] errors in Errors(drives))
        {
            double[] used = [.. errors.Where((error, row) => !double.IsNaN(error) && !samples.IsAside(row))];
            double mean = used.DefaultIfEmpty().Average();
            sum += Math.Log(used.Select(error => (error - mean) * (error - mean)).DefaultIfEmpty(double.NaN).Average());
        }

        return double.IsNaN(sum) ? double.MaxValue : sum;
    }

    private int SettlingRows(Matrix errorTransition)
    {
        const int MostShareDivisor = 50;
        double rows = Math.Log(Forgotten) / SampledModel.GrowthPerStep(errorTransition);
        int most = samples.Rows / MostShareDivisor;
        return rows >= 0 ? (int)Math.Min(rows + patch.States, most) : most;
    }

    private bool IsWhole(int row)
    {
        double sum = 0;
        foreach (var measurement in patch.Measurements)
        {
            sum += measurement.Values[row];
        }

        foreach (var input in patch.Inputs)
        {
            sum += input.Values[row];
        }

        foreach (double[] state in patch.Outside)
        {
            sum += state[row] + state[row + 1];
        }

        return double.IsFinite(sum) && Math.Abs(samples.Steps[row] / samples.StepSeconds - 1) < 0.75;
    }

    private void Correct(double[] state, int row)
    {
        Span<double> innovation = stackalloc double[c.Rows];
        for (int i = 0; i < c.Rows; i++)
        {
            innovation[i] = patch.Measurements[i].Values[row] - Kernels.Dot(c.Row(i), state.AsSpan(0, patch.States));
        }

        for (int i = 0; i < patch.States; i++)
        {
            state[i] += Kernels.Dot(correction.Row(i), innovation);
        }
    }

    /// <summary>Each input's and outside state's mean over the step.</summary>
    private void TakeInputs(Span<double> means, double[] lagged, DriveModel[] drives, int row)
    {
        for (int k = 0; k < drives.Length; k++)
        {
            double command = patch.Inputs[k].Values[row];
            double rowsOfLag = drives[k].LagSeconds / samples.StepSeconds;
            double decay = rowsOfLag > 0 ? Math.Exp(-1 / rowsOfLag) : 0;
            double distance = lagged[k] - command;
            means[k] = drives[k].Gain * (command + distance * rowsOfLag * (1 - decay));
            lagged[k] = command + decay * distance;
        }

        for (int k = 0; k < patch.Outside.Count; k++)
        {
            means[drives.Length + k] = (patch.Outside[k][row] + patch.Outside[k][row + 1]) / 2;
        }
    }

    private void Advance(double[] stateAndInputs)
    {
        Span<double> next = stackalloc double[patch.States];
        for (int i = 0; i < next.Length; i++)
        {
            next[i] = Kernels.Dot(step.Row(i), stateAndInputs);
        }

        next.CopyTo(stateAndInputs);
    }
}
