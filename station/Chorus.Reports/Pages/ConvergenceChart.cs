using Chorus.Methods.Design;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Chorus.Reports.Pages;

/// <summary>The residual and the gap over the steps of a design.</summary>
internal static class ConvergenceChart
{
    private const int TooManyForMarkers = 60;
    private const double Smallest = 1e-16;
    private const double Largest = 1e30;

    public static string Draw(IReadOnlyList<Progress> steps)
    {
        var plot = Plots.Frame(
            new LinearAxis { Title = "round or step", MinimumMajorStep = 1 },
            new LogarithmicAxis { StringFormat = "0.#e0" });
        plot.Series.Add(Curve([.. steps.Select(step => step.Residual)], Palette.Blue));
        plot.Series.Add(Curve([.. steps.Select(step => step.Gap)], Palette.Vermilion));
        List<LegendEntry> legend = [new("residual", Palette.Blue), new("gap", Palette.Vermilion)];

        int firstMethodSteps = steps.TakeWhile(step => step.Method == steps[0].Method).Count();
        if (firstMethodSteps < steps.Count)
        {
            plot.Annotations.Add(new LineAnnotation
            {
                Type = LineAnnotationType.Vertical,
                X = firstMethodSteps + 0.5,
                Color = OxyColors.Gray,
            });
            legend.Add(new LegendEntry("dashed: the interior method takes over", Palette.Grey));
        }

        return Html.Figure(Plots.Svg(plot), "", legend);
    }

    private static LineSeries Curve(double[] values, string colour)
    {
        var line = Plots.Line(values.Select(Point), colour);
        line.MarkerType = values.Length < TooManyForMarkers ? MarkerType.Circle : MarkerType.None;
        line.MarkerSize = 2.5;
        line.MarkerFill = line.Color;
        return line;
    }

    /// <summary>A value that the logarithmic axis cannot show leaves a break in the line.</summary>
    private static DataPoint Point(double value, int index) =>
        value is > 0 and < Largest ? new DataPoint(index + 1, Math.Max(value, Smallest)) : DataPoint.Undefined;
}
