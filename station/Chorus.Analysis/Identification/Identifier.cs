using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Identification;

/// <summary>
/// Fits a plant to a recording, one subsystem at a time, and keeps whatever the data cannot determine.
/// </summary>
public sealed class Identifier
{
    /// <summary>A gain with a larger standard error, beside one or beside itself, is not used.</summary>
    private const double LargestGainError = 0.25;

    private readonly Samples samples;
    private readonly List<Parameter> parameters = [];
    private readonly List<DriveLag> lags = [];
    private readonly List<string> unrecorded = [];
    private readonly List<string> withDrivesOnly = [];

    /// <summary>The lag of each input that has one, by its subsystem's id and its index.</summary>
    private readonly Dictionary<(string Id, int Input), double> lagSeconds = [];

    /// <summary>By the members of their patch, which neighbours often share.</summary>
    private readonly Dictionary<string, (Patch Patch, DriveFit? Fit)> driveFits = [];

    private Identifier(Samples samples) => this.samples = samples;

    /// <param name="progress">Hears what it is working on.</param>
    public static Identified Fit(Plant plant, Trace trace, Action<string> progress)
    {
        var identifier = new Identifier(new Samples(plant, trace));
        var fitted = new Dictionary<string, Subsystem>();
        foreach (var subsystem in plant.Subsystems)
        {
            progress($"Fitting {Wording.Quote(subsystem.Id)}.");
            fitted[subsystem.Id] = identifier.Fit(subsystem);
        }

        var validations = new List<Validation>();
        foreach (string id in fitted.Keys.Except(identifier.unrecorded))
        {
            progress($"Validating {Wording.Quote(id)}.");
            validations.AddRange(Validator.Of(identifier.samples, id, member => fitted[member], identifier.DriveOf));
        }

        return new Identified(
            plant with { Subsystems = [.. plant.Subsystems.Select(subsystem => fitted[subsystem.Id])] },
            trace.Times.Length,
            [.. identifier.parameters],
            [.. identifier.lags],
            [.. validations],
            [.. identifier.Notes()]);
    }

    private DriveModel DriveOf(PatchInput input) =>
        new(Gain: 1, lagSeconds.GetValueOrDefault((input.Owner.Id, input.Index)));

    private Subsystem Fit(Subsystem subsystem)
    {
        if (samples.Inputs(subsystem.Id) is null || !samples.Measurements(subsystem.Id).Any())
        {
            unrecorded.Add(subsystem.Id);
            return subsystem;
        }

        return StateFit.Of(samples, subsystem, parameters) ?? FitDrives(subsystem);
    }

    private Subsystem FitDrives(Subsystem subsystem)
    {
        withDrivesOnly.Add(subsystem.Id);
        var (patch, fit) = DriveFitOf(subsystem.Id);
        double[] gains = [.. Enumerable.Repeat(1.0, subsystem.Inputs)];
        foreach (var (k, input) in patch.Inputs.Index().Where(each => each.Item.Owner.Id == subsystem.Id))
        {
            string name = subsystem.Input(input.Index).Name;
            var drive = fit?.Drives[k] ?? DriveModel.Ideal;
            var error = fit?.Errors[k];
            double? gain = error?.Gain <= LargestGainError * Math.Max(1, Math.Abs(drive.Gain)) ? drive.Gain : null;
            parameters.Add(new Parameter(subsystem.Id, $"gain of {name}", 1, gain, error?.Gain));
            if (gain is not null && error is { } known)
            {
                gains[input.Index] = drive.Gain;
                lagSeconds[(subsystem.Id, input.Index)] = drive.LagSeconds;
                lags.Add(new DriveLag(subsystem.Id, name, drive.LagSeconds, known.LagSeconds));
            }
        }

        return subsystem with { Own = subsystem.Own with { B = subsystem.Own.B * Matrix.Diagonal(gains) } };
    }

    private (Patch Patch, DriveFit? Fit) DriveFitOf(string id)
    {
        var patch = new Patch(samples, samples.Find, id);
        string members = string.Join('\n', patch.Members.Select(member => member.Id).Order(StringComparer.Ordinal));
        if (!driveFits.TryGetValue(members, out var known))
        {
            known = (patch, DriveFit.Of(samples, patch));
            driveFits[members] = known;
        }

        return known;
    }

    private IEnumerable<string> Notes()
    {
        int gapRows = samples.Steps.Count(double.IsNaN);
        if (gapRows > 0)
        {
            yield return $"Rows are missing in {Wording.Count(gapRows, "place")}; nothing is fitted across them.";
        }

        if (samples.Jumps > 0)
        {
            yield return $"Left out {Wording.Count(samples.Jumps, "sample")} that jumped far more than those around.";
        }

        if (unrecorded.Count > 0)
        {
            yield return $"{Wording.List(unrecorded)} is kept as it is: "
                + "the trace lacks an input of it, or all its readings.";
        }

        if (withDrivesOnly.Count > 0)
        {
            yield return $"Not every state that moves {Wording.List(withDrivesOnly)} is recorded, so there A and the "
                + "couplings are kept, and only the inputs' gains and lags are fitted.";
        }

        string[] varied = [.. samples.Plant.Subsystems.Where(s => s.Own.Variants.Count > 0).Select(s => s.Id)];
        if (varied.Length > 0)
        {
            yield return $"The variants of {Wording.List(varied)} are kept as they are. "
                + "See that they still suit the new A and B.";
        }
    }
}
