using System.Numerics;
using Chorus.Methods.Design;
using Chorus.Reports.Text;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Chorus.Reports.Pages;

/// <summary>The report's plots. The library reads markup in its labels, so users' text goes into captions and legends instead.</summary>
internal static class Charts
{
    private const int Width = 500, Height = 290;

    public static string Residuals(IReadOnlyList<Progress> steps)
    {
        var model = Frame(new LinearAxis { Title = "round or step", MinimumMajorStep = 1 }, new LogarithmicAxis { StringFormat = "0.#e0" });
        (string Name, Func<Progress, double> Value)[] curves = [("residual", step => step.Residual), ("gap", step => step.Gap)];
        foreach (var (c, curve) in curves.Index())
        {
            var line = Line(
                steps.Select((step, i) =>
                    curve.Value(step) is > 0 and < 1e30 and var value ? new DataPoint(i + 1, Math.Max(value, 1e-16)) : DataPoint.Undefined), Html.Colours[c]);
            (line.MarkerType, line.MarkerSize, line.MarkerFill) = (steps.Count < 60 ? MarkerType.Circle : MarkerType.None, 2.5, line.Color);
            model.Series.Add(line);
        }

        if (steps.TakeWhile(step => step.Method == steps[0].Method).Count() is var handOver && handOver < steps.Count)
        {
            model.Annotations.Add(new LineAnnotation { Type = LineAnnotationType.Vertical, X = handOver + 0.5, Color = OxyColors.Gray });
        }

        return Html.Figure(
            Svg(model), "",
            [.. curves.Select((curve, c) => (curve.Name, Html.Colours[c])),
                .. handOver < steps.Count ? [("dashed: the interior method takes over", Html.Grey)] : Array.Empty<(string, string)>()]);
    }

    public static string Poles(Complex[] open, Complex[] closed)
    {
        double[] sizes = [.. closed.Select(pole => Math.Abs(pole.Real)).Where(size => size > 0).DefaultIfEmpty(1)];
        double unit = sizes.Max() > 100 * sizes.Min() ? Math.Pow(10, Math.Floor(Math.Log10(Math.Max(sizes.Min(), 1e-9 * sizes.Max())))) : 0;
        var model = unit > 0
            ? Frame(new SignedLogAxis(unit) { Title = "real part, 1/s (logarithmic)" }, new SignedLogAxis(unit) { Title = "imaginary part, rad/s" })
            : Frame(new LinearAxis { Title = "real part, 1/s" }, new LinearAxis { Title = "imaginary part, rad/s" });
        model.Annotations.Add(new LineAnnotation { Type = LineAnnotationType.Vertical, X = 0, Color = OxyColors.DimGray, LineStyle = LineStyle.Solid });
        foreach (var (poles, colour) in new[] { (open, Html.Colours[1]), (closed, Html.Colours[0]) })
        {
            var dots = new ScatterSeries
            {
                MarkerType = MarkerType.Circle,
                MarkerSize = poles.Length > 100 ? 1.8 : 3.5,
                MarkerFill = OxyColor.FromAColor(190, OxyColor.Parse(colour)),
            };
            dots.Points.AddRange(poles.Select(pole => new ScatterPoint(Place(pole.Real), Place(pole.Imaginary))));
            model.Series.Add(dots);
        }

        model.Axes.ToList().ForEach(axis => (axis.MinimumPadding, axis.MaximumPadding) = (0.06, 0.06));
        return Html.Figure(Svg(model), "", [("without control", Html.Colours[1]), ("with these gains", Html.Colours[0])]);

        double Place(double value) => unit > 0 ? SignedLogAxis.Place(value, unit) : value;
    }

    /// <summary>The largest signals as lines, and the range of all the others as a band. Times that start above zero get a logarithmic axis.</summary>
    public static string Signals(string caption, double[] times, List<(string Name, double[] Values)> signals)
    {
        Axis clock = times[0] > 0 ? new LogarithmicAxis { Title = "time, s (logarithmic)", StringFormat = "0.#e0" } : new LinearAxis { Title = "time, s" };
        (clock.MinimumPadding, clock.MaximumPadding) = (0, 0);
        var model = Frame(clock, new LinearAxis { MinimumPadding = 0.04, MaximumPadding = 0.04 });
        var shown = signals.Count <= Html.Colours.Length ? signals : [.. signals.OrderByDescending(signal => signal.Values.Max(Math.Abs)).Take(3)];
        var rest = signals.Except(shown).ToList();
        if (rest.Count > 0)
        {
            var band = new AreaSeries
            {
                Color = OxyColors.Transparent,
                Color2 = OxyColors.Transparent,
                Fill = OxyColor.FromAColor(130, OxyColor.Parse(Html.Grey)),
            };
            band.Points.AddRange(times.Select((time, i) => new DataPoint(time, rest.Max(signal => signal.Values[i]))));
            band.Points2.AddRange(times.Select((time, i) => new DataPoint(time, rest.Min(signal => signal.Values[i]))));
            model.Series.Add(band);
        }

        shown.Index().ToList()
            .ForEach(signal => model.Series.Add(Line(times.Zip(signal.Item.Values, (time, value) => new DataPoint(time, value)), Html.Colours[signal.Index])));
        return Html.Figure(Svg(model, 230), caption,
            shown.Select((signal, i) => (signal.Name, Html.Colours[i])).Concat(rest.Count > 0 ? [($"range of the other {rest.Count}", Html.Grey)] : []));
    }

    /// <summary>A cost far beyond the others is cut off, so that they can still be told apart.</summary>
    public static string Costs(IReadOnlyList<(string Name, double? Cost, bool IsOurs)> costs)
    {
        double longest = Math.Min(costs.Max(item => item.Cost) ?? 1, 4 * costs.Where(item => item.IsOurs).Min(item => item.Cost) ?? double.MaxValue);
        var names = new CategoryAxis { StartPosition = 1, EndPosition = 0, GapWidth = 0.5 };
        var model = Frame(new LinearAxis { Minimum = 0, Maximum = 1.4 * Math.Max(longest, 1e-300), IsAxisVisible = false }, names);
        (names.MajorGridlineStyle, model.PlotAreaBorderThickness) = (LineStyle.None, new OxyThickness(1, 0, 0, 0));
        model.PlotMargins = new OxyThickness(110, 0, 0, 0);
        var bars = new BarSeries();
        foreach (var (i, (name, cost, isOurs)) in costs.Index())
        {
            double length = Math.Min(cost ?? 0, longest);
            names.Labels.Add(name);
            bars.Items.Add(new BarItem(length) { Color = OxyColor.Parse(isOurs ? Html.Colours[0] : Html.Grey) });
            model.Annotations.Add(new TextAnnotation
            {
                Text = Table.Figure(cost, "no stable loop") + (cost > longest ? " (cut)" : ""),
                TextPosition = new DataPoint(length + 0.02 * longest, i),
                TextHorizontalAlignment = HorizontalAlignment.Left,
                TextVerticalAlignment = VerticalAlignment.Middle,
                StrokeThickness = 0,
            });
        }

        model.Series.Add(bars);
        return Svg(model, 30 + 42 * costs.Count);
    }

    private static LineSeries Line(IEnumerable<DataPoint> points, string colour)
    {
        var line = new LineSeries { Color = OxyColor.Parse(colour), StrokeThickness = 1.6 };
        line.Points.AddRange(points);
        return line;
    }

    private static PlotModel Frame(Axis x, Axis y)
    {
        var model = new PlotModel
        {
            DefaultFont = "sans-serif",
            TextColor = OxyColor.Parse("#52606d"),
            PlotAreaBorderColor = OxyColor.Parse(Html.Grey),
            Padding = new OxyThickness(12, 8, 16, 4),
        };
        (x.Position, y.Position) = (AxisPosition.Bottom, AxisPosition.Left);
        foreach (var axis in new[] { x, y })
        {
            (axis.MajorGridlineStyle, axis.MajorGridlineColor, axis.TickStyle, axis.AxisTitleDistance) = (LineStyle.Solid, OxyColor.Parse("#edf0f2"),
                TickStyle.None, 10);
            axis.IntervalLength = axis == x ? 60 : 36;
            model.Axes.Add(axis);
        }

        return model;
    }

    /// <summary>The library numbers each picture's clipping paths from one, and on one page they would be taken for each other.</summary>
    private static string Svg(PlotModel model, int height = Height)
    {
        string svg = SvgExporter.ExportToString(
            model, Width, height, isDocument: false), tag = $"{System.IO.Hashing.XxHash32.HashToUInt32(System.Text.Encoding.UTF8.GetBytes(svg)):x}";
        return $"<svg viewBox=\"0 0 {Width} {height}\" role=\"img\"" + svg[svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal))..]
            .Replace("id=\"clip", $"id=\"c{tag}", StringComparison.Ordinal).Replace("url(#clip", $"url(#c{tag}", StringComparison.Ordinal);
    }

    /// <summary>Linear up to one unit, and then a decade for each further step.</summary>
    private sealed class SignedLogAxis : LinearAxis
    {
        public SignedLogAxis(double unit)
        {
            MinimumMajorStep = 1;
            LabelFormatter = place => Math.Abs(place) < 0.5 ? "0" : $"{Math.CopySign(unit * Math.Pow(10, Math.Abs(place) - 1), place):G4}";
        }

        public static double Place(double value, double unit) =>
            Math.Abs(value) <= unit ? value / unit : Math.CopySign(1 + Math.Log10(Math.Abs(value) / unit), value);
    }
}
