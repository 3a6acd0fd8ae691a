using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>Restores the even times of a trace that was saved with too few decimals.</summary>
internal static class TraceTimes
{
    private const int LeastRows = 50;
    private const int MostDecimals = 9;

    /// <summary>Rounding by less than this share of a step does no harm.</summary>
    private const double Harmless = 0.01;

    /// <param name="times">None is earlier than the one before it.</param>
    public static double[] Mend(double[] times, string path, Action<string> warn)
    {
        if (times.Length < LeastRows || times[0] == times[^1])
        {
            string count = Wording.Count(times.Distinct().Count(), "time");
            throw ChorusException.BadInput($"{path}: it has only {count}, and a fit needs thousands.");
        }

        double[] steps = [.. times.Skip(1).Zip(times, (next, last) => next - last)];
        double resolution = Resolution(times);
        double median = steps.Order().ElementAt(steps.Length / 2);
        if (resolution < Harmless * median)
        {
            return steps.Contains(0) ? throw Repeated(path, times[Array.IndexOf(steps, 0)]) : times;
        }

        double[] even = [.. times];
        int start = 0;
        for (int end = 1; end <= times.Length; end++)
        {
            // A step that rounding cannot explain is a gap, and ends a stretch of even rows.
            if (end == times.Length || steps[end - 1] > median + 1.5 * resolution || IsMissingRow(end - 1))
            {
                Straighten(even.AsSpan(start..end), resolution);
                start = end;
            }
        }

        if (even.Zip(times).Any(pair => Math.Abs(pair.First - pair.Second) > Harmless * Math.Max(median, resolution)))
        {
            warn($"{path}: its times are rounded to {resolution:G3} s, so the rows are taken to be evenly spaced.");
        }

        int repeated = Enumerable.Range(1, even.Length - 1).FirstOrDefault(i => even[i] <= even[i - 1]);
        return repeated > 0 ? throw Repeated(path, times[repeated]) : even;

        // Where nearly all steps are equal, rounding has changed none, and a longer one lacks a row.
        bool IsMissingRow(int i) => median > 0 && steps[i] > 1.5 * median && IsAlone(i);

        bool IsAlone(int i) => steps[Math.Max(0, i - LeastRows)..Math.Min(steps.Length, i + LeastRows)]
            .Count(step => Math.Abs(step - median) > resolution / 2) == 1;
    }

    private static ChorusException Repeated(string path, double time) =>
        ChorusException.BadInput($"{path}: several rows have the time {time}. Save it with more decimals.");

    /// <summary>The last decimal place that the times use.</summary>
    private static double Resolution(double[] times)
    {
        for (int decimals = 0; decimals < MostDecimals; decimals++)
        {
            if (Array.TrueForAll(times, time => Math.Round(time, decimals) == time))
            {
                return Math.Pow(10, -decimals);
            }
        }

        return 0;
    }

    /// <summary>
    /// Puts the times on their least-squares line, provided that rounding explains how far they are off it.
    /// </summary>
    private static void Straighten(Span<double> times, double resolution)
    {
        double middle = (times.Length - 1) / 2.0;
        double mean = 0;
        double moment = 0;
        double spread = 0;
        for (int i = 0; i < times.Length; i++)
        {
            mean += times[i] / times.Length;
            moment += (i - middle) * (times[i] - times[0]);
            spread += (i - middle) * (i - middle);
        }

        double step = spread > 0 ? moment / spread : 0;
        for (int i = 0; i < times.Length; i++)
        {
            if (Math.Abs(mean + (i - middle) * step - times[i]) > resolution)
            {
                return;
            }
        }

        for (int i = 0; i < times.Length; i++)
        {
            times[i] = mean + (i - middle) * step;
        }
    }
}
