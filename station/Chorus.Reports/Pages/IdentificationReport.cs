using System.Text;
using Chorus.Analysis.Identification;
using Chorus.Reports.Text;
using OxyPlot;
using OxyPlot.Axes;

namespace Chorus.Reports.Pages;

/// <summary>One self-contained page about a fit: measured against predicted, and every parameter.</summary>
public static class IdentificationReport
{
    private const int MostCharts = 24;
    private const int ChartHeight = 230;

    public static byte[] ToHtml(Identified fit)
    {
        // Of many signals, those that are predicted worst are drawn.
        var worst = fit.Validations.OrderBy(validation => validation.After).Take(MostCharts).ToHashSet();
        string body = string.Concat(
            $"<h1>{Html.Text(fit.Plant.Name)}</h1><p>{Html.Text(IdentificationText.Headline(fit))}</p>",
            string.Concat(IdentificationText.Notes(fit).Select(note => $"<p class=\"note\">{Html.Text(note)}</p>")),
            Html.Section(
                "Measured against predicted",
                "On rows that the fit did not use. Each prediction runs on the recorded inputs for the time given, "
                    + "and then starts again from the measurements.",
                Html.Grid(fit.Validations.Where(worst.Contains).Select(Chart)),
                Html.Table(IdentificationText.ValidationHeadings, fit.Validations.Select(IdentificationText.Row))),
            Html.Section(
                "Parameters",
                "The model's zeros stay zero.",
                Html.Table(IdentificationText.ParameterHeadings, fit.Parameters.Select(IdentificationText.Row))));
        return Encoding.UTF8.GetBytes(Html.Page($"{fit.Plant.Name}: fitted to a recording", body));
    }

    private static string Chart(Validation validation)
    {
        var excerpt = validation.Excerpt;
        string[] figures = IdentificationText.Row(validation);
        var timeAxis = new LinearAxis { Title = "time, s", MinimumPadding = 0, MaximumPadding = 0 };
        var plot = Plots.Frame(timeAxis, new LinearAxis());
        (LegendEntry Entry, double[] Values)[] curves =
        [
            (new LegendEntry("measured", Palette.Grey), excerpt.Measured),
            (new LegendEntry($"given model, {figures[2]}", Palette.Vermilion), excerpt.Before),
            (new LegendEntry($"fitted model, {figures[3]}", Palette.Blue), excerpt.After),
        ];
        foreach (var (entry, values) in curves)
        {
            var points = excerpt.Times.Zip(values, (time, value) => new DataPoint(time, value));
            plot.Series.Add(Plots.Line(points, entry.Colour));
        }

        string unit = validation.Signal.Unit.Length > 0 ? $", {validation.Signal.Unit}" : "";
        return Html.Figure(Plots.Svg(plot, ChartHeight), figures[0] + unit, curves.Select(curve => curve.Entry));
    }
}
