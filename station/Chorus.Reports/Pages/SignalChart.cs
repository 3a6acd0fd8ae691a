using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Chorus.Reports.Pages;

/// <summary>One signal's value at each time of a chart.</summary>
internal sealed record SignalCurve(string Name, double[] Values);

/// <summary>Signals over time: the largest as lines, and the range of all the others as a band.</summary>
internal static class SignalChart
{
    private const int Height = 230;
    private const int LinesBesideBand = 3;
    private const byte BandOpacity = 130;
    private const double ValuePadding = 0.04;

    public static string Draw(string caption, double[] times, List<SignalCurve> signals)
    {
        var valueAxis = new LinearAxis { MinimumPadding = ValuePadding, MaximumPadding = ValuePadding };
        var plot = Plots.Frame(TimeAxis(times[0]), valueAxis);
        var shown = ChooseLines(signals);
        var rest = signals.Except(shown).ToList();
        if (rest.Count > 0)
        {
            plot.Series.Add(Band(times, rest));
        }

        List<LegendEntry> legend = [];
        foreach (var (signal, colour) in shown.Zip(Palette.Series))
        {
            var points = times.Zip(signal.Values, (time, value) => new DataPoint(time, value));
            plot.Series.Add(Plots.Line(points, colour));
            legend.Add(new LegendEntry(signal.Name, colour));
        }

        if (rest.Count > 0)
        {
            legend.Add(new LegendEntry($"range of the other {rest.Count}", Palette.Grey));
        }

        return Html.Figure(Plots.Svg(plot, Height), caption, legend);
    }

    private static List<SignalCurve> ChooseLines(List<SignalCurve> signals)
    {
        if (signals.Count <= Palette.Series.Length)
        {
            return signals;
        }

        return [.. signals.OrderByDescending(signal => signal.Values.Max(Math.Abs)).Take(LinesBesideBand)];
    }

    /// <summary>Times that start above zero get a logarithmic axis.</summary>
    private static Axis TimeAxis(double firstSeconds)
    {
        Axis axis = firstSeconds > 0
            ? new LogarithmicAxis { Title = "time, s (logarithmic)", StringFormat = "0.#e0" }
            : new LinearAxis { Title = "time, s" };
        axis.MinimumPadding = 0;
        axis.MaximumPadding = 0;
        return axis;
    }

    private static AreaSeries Band(double[] times, List<SignalCurve> signals)
    {
        var band = new AreaSeries
        {
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            Fill = OxyColor.FromAColor(BandOpacity, OxyColor.Parse(Palette.Grey)),
        };
        foreach (var (i, time) in times.Index())
        {
            band.Points.Add(new DataPoint(time, signals.Max(signal => signal.Values[i])));
            band.Points2.Add(new DataPoint(time, signals.Min(signal => signal.Values[i])));
        }

        return band;
    }
}
