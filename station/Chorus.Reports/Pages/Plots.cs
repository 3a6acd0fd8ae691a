using System.IO.Hashing;
using System.Text;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Chorus.Reports.Pages;

/// <summary>The look that all charts share, and their way into a page as SVG.</summary>
/// <remarks>The library reads markup in its labels, so users' text goes into captions and legends instead.</remarks>
internal static class Plots
{
    private const int Width = 500;
    private const int DefaultHeight = 290;

    public static PlotModel Frame(Axis x, Axis y)
    {
        var plot = new PlotModel
        {
            DefaultFont = "sans-serif",
            TextColor = OxyColor.Parse(Palette.DarkGrey),
            PlotAreaBorderColor = OxyColor.Parse(Palette.Grey),
            Padding = new OxyThickness(12, 8, 16, 4),
        };
        AddAxis(plot, x, AxisPosition.Bottom, gridSpacing: 60);
        AddAxis(plot, y, AxisPosition.Left, gridSpacing: 36);
        return plot;
    }

    public static LineSeries Line(IEnumerable<DataPoint> points, string colour)
    {
        var line = new LineSeries { Color = OxyColor.Parse(colour), StrokeThickness = 1.6 };
        line.Points.AddRange(points);
        return line;
    }

    public static string Svg(PlotModel plot, int height = DefaultHeight)
    {
        string svg = SvgExporter.ExportToString(plot, Width, height, isDocument: false);
        int openingTagStart = svg.IndexOf("<svg", StringComparison.Ordinal);
        int openingTagEnd = svg.IndexOf('>', openingTagStart);

        // The library numbers each picture's clipping paths from one, and on one page they would be taken for each
        // other.
        uint hash = XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(svg));
        string rest = svg[openingTagEnd..]
            .Replace("id=\"clip", $"id=\"c{hash:x}", StringComparison.Ordinal)
            .Replace("url(#clip", $"url(#c{hash:x}", StringComparison.Ordinal);
        return $"<svg viewBox=\"0 0 {Width} {height}\" role=\"img\"{rest}";
    }

    private static void AddAxis(PlotModel plot, Axis axis, AxisPosition position, double gridSpacing)
    {
        axis.Position = position;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.Parse(Palette.LightGrey);
        axis.TickStyle = TickStyle.None;
        axis.AxisTitleDistance = 10;
        axis.IntervalLength = gridSpacing;
        plot.Axes.Add(axis);
    }
}
