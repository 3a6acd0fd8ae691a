using Chorus.Model;

namespace Chorus.Analysis.Identification;

/// <summary>Compares the given and the fitted model with the rows that were set aside.</summary>
internal static class Validator
{
    /// <summary>
    /// A prediction runs for this many of the subsystem's time scales, or one of its fastest unstable mode.
    /// </summary>
    private const double TimeScales = 2;

    /// <summary>
    /// It runs for no more than this share of the trace, which is a quarter of a stretch that is set aside.
    /// </summary>
    private const double MostShare = 1 / 80.0;

    private const int ExcerptHorizons = 10;
    private const int ExcerptPoints = 500;

    /// <summary>One for each recorded signal of the subsystem that moves in those rows.</summary>
    public static IEnumerable<Validation> Of(
        Samples samples, string id, Func<string, Subsystem> fitted, Func<PatchInput, DriveModel> driveOf)
    {
        var given = new Patch(samples, samples.Find, id);
        int horizon = HorizonRows(samples, given);
        var before = Predict(given, _ => DriveModel.Ideal);
        var after = Predict(new Patch(samples, fitted, id), driveOf);
        if (before is null || after is null)
        {
            yield break;
        }

        foreach (var (i, (signal, _, y)) in samples.Measurements(id).Index())
        {
            var aside = Enumerable.Range(0, y.Length).Where(samples.IsAside);
            int[] rows = [.. aside.Where(row => double.IsFinite(before[i][row] + after[i][row]))];
            double size = Spread(rows.Select(row => y[row]));
            if (size > 0)
            {
                yield return new Validation(
                    id,
                    signal,
                    horizon * samples.StepSeconds,
                    Before: 1 - Spread(rows.Select(row => y[row] - before[i][row])) / size,
                    After: 1 - Spread(rows.Select(row => y[row] - after[i][row])) / size,
                    Cut(rows, horizon, samples.Times, y, before[i], after[i]));
            }
        }

        double[][]? Predict(Patch patch, Func<PatchInput, DriveModel> drive)
        {
            DriveModel[] drives = [.. patch.Inputs.Select(drive)];
            return Predictor.Tuned(samples, patch, drives)?.Predict(drives, horizon);
        }
    }

    private static int HorizonRows(Samples samples, Patch patch)
    {
        double growth = Spectrum.Eigenvalues(patch.A).Max(pole => pole.Real);
        double seconds = Math.Min(TimeScales * patch.TimeScaleSeconds, growth > 0 ? 1 / growth : double.MaxValue);
        return (int)Math.Max(1, Math.Min(seconds / samples.StepSeconds, MostShare * samples.Rows));
    }

    /// <summary>The standard deviation, to which an offset is nothing.</summary>
    private static double Spread(IEnumerable<double> values)
    {
        double[] all = [.. values];
        double mean = all.DefaultIfEmpty().Average();
        return Math.Sqrt(Predictor.Power(all.Select(value => value - mean)));
    }

    /// <summary>The start of the run of consecutive rows in which the signal moves most.</summary>
    private static Excerpt Cut(int[] rows, int horizon, double[] times, double[] y, double[] before, double[] after)
    {
        var runs = rows.Index().GroupBy(each => each.Item - each.Index, each => each.Item);
        int[] run = [.. runs.OrderByDescending(each => each.Count() * Spread(each.Select(row => y[row]))).First()];
        int length = Math.Min(run.Length, Math.Max(ExcerptPoints, ExcerptHorizons * horizon));
        int stride = (length + ExcerptPoints - 1) / ExcerptPoints;
        int[] shown = [.. run.Take(length).Where((_, i) => i % stride == 0)];
        return new Excerpt(At(times), At(y), At(before), At(after));

        double[] At(double[] values) => Array.ConvertAll(shown, row => values[row]);
    }
}
