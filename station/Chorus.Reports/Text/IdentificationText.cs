using System.Text.Json;
using Chorus.Analysis.Identification;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>A fit of a plant to a recording, for a person and for a script.</summary>
public static class IdentificationText
{
    internal static readonly string[] ParameterHeadings = ["subsystem", "entry", "model", "fitted", "standard error"];
    internal static readonly string[] ValidationHeadings = ["signal", "predicted for", "given model", "fitted model"];

    private const int MostRows = 60;

    public static void Write(TextWriter page, Identified fit, string path)
    {
        page.WriteLine(Headline(fit));
        page.WriteTable([ParameterHeadings, .. fit.Parameters.Select(Row)], MostRows);
        if (fit.Validations.Length > 0)
        {
            page.WriteLine("Fit on the fifth of the rows that was set aside (100% is perfect; disturbances lower it):");
            page.WriteTable([ValidationHeadings, .. fit.Validations.Select(Row)], MostRows);
        }

        foreach (string note in Notes(fit))
        {
            page.WriteLine(note);
        }

        page.WriteLine($"Written to {path}.");
    }

    public static void Write(Utf8JsonWriter json, Identified fit, string path)
    {
        json.WriteString("written", path);
        json.WriteNumber("rows", fit.Rows);
        json.WriteObjects("parameters", fit.Parameters, parameter =>
        {
            json.WriteString("subsystem", parameter.Subsystem);
            json.WriteString("name", parameter.Name);
            json.WriteNumber("model", parameter.Model);
            json.WriteFinite("fitted", parameter.Estimate);
            json.WriteFinite("standardError", parameter.Error);
            json.WriteBoolean("kept", parameter.Estimate is null);
        });
        json.WriteObjects("lags", fit.Lags, lag =>
        {
            json.WriteString("subsystem", lag.Subsystem);
            json.WriteString("input", lag.Input);
            json.WriteNumber("seconds", lag.Seconds);
            json.WriteFinite("standardError", lag.Error);
        });
        json.WriteObjects("validation", fit.Validations, validation =>
        {
            json.WriteString("subsystem", validation.Subsystem);
            json.WriteString("signal", validation.Signal.Name);
            json.WriteNumber("horizonSeconds", validation.HorizonSeconds);
            json.WriteFinite("fitBefore", validation.Before);
            json.WriteFinite("fit", validation.After);
        });
        json.WriteStrings("notes", Notes(fit));
    }

    internal static string Headline(Identified fit)
    {
        int fitted = fit.Parameters.Count(parameter => parameter.Estimate is not null);
        string all = Wording.Count(fit.Parameters.Length, "parameter");
        return $"{Wording.Count(fit.Rows, "row")} determine {fitted} of {all}.";
    }

    internal static string[] Row(Parameter parameter) =>
    [
        parameter.Subsystem,
        parameter.Name,
        $"{parameter.Model:G4}",
        parameter.Estimate is { } estimate ? $"{estimate:G4}" : "kept",
        parameter.Error is { } error ? $"± {error:G2}" : "not determined",
    ];

    internal static string[] Row(Validation validation) =>
    [
        $"{validation.Subsystem}.{validation.Signal.Name}",
        Wording.Time(validation.HorizonSeconds),
        Percent(validation.Before),
        Percent(validation.After),
    ];

    internal static IEnumerable<string> Notes(Identified fit)
    {
        const double Noticeable = 0.02;
        foreach (var lag in fit.Lags)
        {
            string name = Wording.Printable($"{lag.Subsystem}.{lag.Input}");
            yield return lag.Seconds > 3 * lag.Error
                ? $"{name} lags by {Wording.Time(lag.Seconds)} ± {Wording.Time(lag.Error)}. "
                    + "Give that as lag_seconds in its board file."
                : $"{name} shows no lag, to within {Wording.Time(3 * lag.Error)}.";
        }

        foreach (string note in fit.Notes)
        {
            yield return note;
        }

        if (fit.Parameters.Any(parameter => parameter.Estimate is null))
        {
            yield return "What is kept has the model's value, since the data cannot determine it. Feedback alone shows "
                + "little of a plant: record with 'chorus probe --out', and for longer.";
        }

        var worsened = fit.Validations.Where(each => each.After < each.Before - Noticeable);
        string[] worse = [.. worsened.Select(each => Row(each)[0])];
        if (worse.Length > 0)
        {
            yield return $"The fitted model predicts {Wording.List(worse)} WORSE than the given one. "
                + "The rig may be nonlinear there, or have a path that the model's zeros rule out.";
        }
    }

    private static string Percent(double share) => share < -1 ? "below −100%" : $"{100 * share:F1}%";
}
