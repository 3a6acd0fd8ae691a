using System.Numerics;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Chorus.Reports.Pages;

/// <summary>The poles of the open and the closed loop in the complex plane.</summary>
internal static class PoleChart
{
    /// <summary>The axes turn logarithmic where the real parts span more than this factor.</summary>
    private const double WidestLinearSpan = 100;

    /// <summary>Logarithmic axes resolve nothing below this share of the largest real part.</summary>
    private const double FinestShare = 1e-9;

    private const double AxisPadding = 0.06;
    private const int MostLargeDots = 100;
    private const byte DotOpacity = 190;

    public static string Draw(Complex[] open, Complex[] closed)
    {
        double logUnit = LogarithmicUnit(closed);
        var plot = Frame(logUnit);
        plot.Annotations.Add(new LineAnnotation
        {
            Type = LineAnnotationType.Vertical,
            X = 0,
            Color = OxyColors.DimGray,
            LineStyle = LineStyle.Solid,
        });
        plot.Series.Add(Dots(open, Palette.Vermilion, logUnit));
        plot.Series.Add(Dots(closed, Palette.Blue, logUnit));
        foreach (var axis in plot.Axes)
        {
            axis.MinimumPadding = AxisPadding;
            axis.MaximumPadding = AxisPadding;
        }

        LegendEntry[] legend = [new("without control", Palette.Vermilion), new("with these gains", Palette.Blue)];
        return Html.Figure(Plots.Svg(plot), "", legend);
    }

    /// <summary>The power of ten at which the axes turn logarithmic; zero for linear axes.</summary>
    private static double LogarithmicUnit(Complex[] poles)
    {
        double[] sizes = [.. poles.Select(pole => Math.Abs(pole.Real)).Where(size => size > 0).DefaultIfEmpty(1)];
        if (!(sizes.Max() > WidestLinearSpan * sizes.Min()))
        {
            return 0;
        }

        double finest = Math.Max(sizes.Min(), FinestShare * sizes.Max());
        return Math.Pow(10, Math.Floor(Math.Log10(finest)));
    }

    private static PlotModel Frame(double logUnit)
    {
        const string ImaginaryTitle = "imaginary part, rad/s";
        if (logUnit > 0)
        {
            return Plots.Frame(
                new SignedLogAxis(logUnit) { Title = "real part, 1/s (logarithmic)" },
                new SignedLogAxis(logUnit) { Title = ImaginaryTitle });
        }

        return Plots.Frame(new LinearAxis { Title = "real part, 1/s" }, new LinearAxis { Title = ImaginaryTitle });
    }

    private static ScatterSeries Dots(Complex[] poles, string colour, double logUnit)
    {
        var dots = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerSize = poles.Length > MostLargeDots ? 1.8 : 3.5,
            MarkerFill = OxyColor.FromAColor(DotOpacity, OxyColor.Parse(colour)),
        };
        dots.Points.AddRange(poles.Select(pole => new ScatterPoint(Place(pole.Real), Place(pole.Imaginary))));
        return dots;

        double Place(double value) => logUnit > 0 ? SignedLogAxis.Place(value, logUnit) : value;
    }

    /// <summary>Linear up to one unit, and then a decade for each further step.</summary>
    private sealed class SignedLogAxis : LinearAxis
    {
        public SignedLogAxis(double unit)
        {
            MinimumMajorStep = 1;
            LabelFormatter = place => Label(place, unit);
        }

        public static double Place(double value, double unit)
        {
            if (Math.Abs(value) <= unit)
            {
                return value / unit;
            }

            return Math.CopySign(1 + Math.Log10(Math.Abs(value) / unit), value);
        }

        private static string Label(double place, double unit)
        {
            if (Math.Abs(place) < 0.5)
            {
                return "0";
            }

            double size = unit * Math.Pow(10, Math.Abs(place) - 1);
            return $"{Math.CopySign(size, place):G4}";
        }
    }
}
