using Chorus.Reports.Text;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Chorus.Reports.Pages;

/// <summary>One cost in the chart, which is null where there is no stable loop.</summary>
internal sealed record CostBar(string Name, double? Cost, bool IsOurs);

/// <summary>The design's costs beside those of other methods, as bars.</summary>
internal static class CostChart
{
    /// <summary>A cost beyond this many times ours is cut off, so that the others can still be told apart.</summary>
    private const double CutOffRatio = 4;

    /// <summary>In lengths of the longest bar, which leaves room for its label.</summary>
    private const double AxisLength = 1.4;

    private const double LabelGap = 0.02;
    private const int NamesWidth = 110;
    private const int MarginHeight = 30;
    private const int RowHeight = 42;

    public static string Draw(IReadOnlyList<CostBar> costs)
    {
        double largest = costs.Max(bar => bar.Cost) ?? 1;
        double? cutOff = CutOffRatio * costs.Where(bar => bar.IsOurs).Min(bar => bar.Cost);
        double longest = Math.Min(largest, cutOff ?? double.MaxValue);

        var plot = Frame(costs, longest);
        var bars = new BarSeries();
        foreach (var (row, bar) in costs.Index())
        {
            double length = Math.Min(bar.Cost ?? 0, longest);
            string colour = bar.IsOurs ? Palette.Blue : Palette.Grey;
            bars.Items.Add(new BarItem(length) { Color = OxyColor.Parse(colour) });
            plot.Annotations.Add(new TextAnnotation
            {
                Text = Table.Figure(bar.Cost, "no stable loop") + (bar.Cost > longest ? " (cut)" : ""),
                TextPosition = new DataPoint(length + LabelGap * longest, row),
                TextHorizontalAlignment = HorizontalAlignment.Left,
                TextVerticalAlignment = VerticalAlignment.Middle,
                StrokeThickness = 0,
            });
        }

        plot.Series.Add(bars);
        return Plots.Svg(plot, MarginHeight + RowHeight * costs.Count);
    }

    private static PlotModel Frame(IReadOnlyList<CostBar> costs, double longest)
    {
        var lengths = new LinearAxis
        {
            Minimum = 0,
            Maximum = AxisLength * Math.Max(longest, 1e-300),
            IsAxisVisible = false,
        };
        var names = new CategoryAxis { StartPosition = 1, EndPosition = 0, GapWidth = 0.5 };
        names.Labels.AddRange(costs.Select(bar => bar.Name));

        var plot = Plots.Frame(lengths, names);
        names.MajorGridlineStyle = LineStyle.None;
        plot.PlotAreaBorderThickness = new OxyThickness(1, 0, 0, 0);
        plot.PlotMargins = new OxyThickness(NamesWidth, 0, 0, 0);
        return plot;
    }
}
