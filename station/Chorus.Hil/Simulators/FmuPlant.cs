using Chorus.Fmi;
using Chorus.Io.Config;
using Chorus.Model;

namespace Chorus.Hil.Simulators;

/// <summary>
/// A co-simulation FMU as the mock's plant. It works in absolute values, so each signal is matched with one of its
/// variables and shifted by its operating point.
/// </summary>
public sealed class FmuPlant : IPlantSimulator, IDisposable
{
    private readonly Fmu fmu;
    private readonly ILookup<string, FmuVariable> variables;
    private readonly Dictionary<FmuVariable, string> matchedBy = [];
    private readonly Log log;

    private readonly List<Link> inputs = [];

    /// <summary>Null for a state that the FMU does not show.</summary>
    private readonly List<Link?> states = [];

    /// <summary>For each subsystem; null where they are Cx.</summary>
    private readonly List<Link[]?> outputs = [];
    private readonly List<Link> readings = [];

    /// <param name="wirings">Each subsystem's board file, whose operating points then count; or none.</param>
    public FmuPlant(FmuFile file, Plant plant, IReadOnlyList<Wiring> wirings, Log log, CancellationToken cancel)
    {
        this.log = log;
        log.Information($"Loading {file.Path}. {FmuFile.Trust}");
        fmu = new Fmu(file, FmuKind.CoSimulation, cancel);
        try
        {
            variables = fmu.Description.Variables.ToLookup(variable => variable.Name);
            foreach (var (i, subsystem) in plant.Subsystems.Index())
            {
                MatchInputs(subsystem, wirings.ElementAtOrDefault(i));
                MatchReadings(subsystem, wirings.ElementAtOrDefault(i));
            }

            var spare = fmu.Description.Reals("input").Except(inputs.Select(input => input.Variable));
            if (spare.Select(input => input.Name).ToArray() is [_, ..] names)
            {
                log.Warning($"No board drives {Wording.List(names)}, which the FMU holds at its start value.");
            }

            Take(fmu.Start(inputs.Select(link => link.Variable), readings.Select(link => link.Variable)));
            OwnStart = [.. states.Select(state => state?.Deviation ?? double.NaN)];
        }
        catch
        {
            fmu.Dispose();
            throw;
        }
    }

    public string Name => Wording.Printable(Path.GetFileName(fmu.Path));

    public double[]? OwnStart { get; }

    public double[]? OutputsOf(int subsystem) => outputs[subsystem]?.Select(output => output.Deviation).ToArray();

    public void Advance(double[] states, double[] inputs, double seconds)
    {
        Take(fmu.Advance([.. this.inputs.Zip(inputs, (link, value) => link.OperatingPoint + value)], seconds));
        for (int i = 0; i < states.Length; i++)
        {
            states[i] = this.states[i]?.Deviation ?? double.NaN;
        }
    }

    public void Dispose() => fmu.Dispose();

    private void Take(double[] values)
    {
        foreach (var (link, value) in readings.Zip(values))
        {
            if (!double.IsFinite(value))
            {
                throw ChorusException.Failed(
                    $"{fmu.Path}: its {Wording.Quote(link.Variable.Name)} has become {value}.");
            }

            link.Deviation = value - link.OperatingPoint;
        }
    }

    private void MatchInputs(Subsystem subsystem, Wiring? wiring)
    {
        for (int i = 0; i < subsystem.Inputs; i++)
        {
            var input = subsystem.Input(i);
            var link = Find(subsystem, input, wiring?.Inputs[i].OperatingPoint) ?? throw Missing(subsystem, input);
            if (link.Variable.Causality != "input")
            {
                throw ChorusException.BadInput(
                    $"{fmu.Path}: its {Wording.Quote(link.Variable.Name)} is no input, so no board can drive it.");
            }

            inputs.Add(link);
        }
    }

    /// <summary>
    /// A subsystem with outputs needs all of those or all of its states. Any other needs the states that it measures.
    /// </summary>
    private void MatchReadings(Subsystem subsystem, Wiring? wiring)
    {
        bool measuresState = subsystem.Outputs is null;
        Link?[] own = [.. Enumerable.Range(0, subsystem.States).Select(FindState)];
        Link?[] measured = measuresState ? [] : [.. Enumerable.Range(0, subsystem.Readings).Select(FindOutput)];
        bool showsOutputs = !measuresState && !measured.Contains(null);
        int lacking = Enumerable.Range(0, own.Length).FirstOrDefault(i => own[i] is null && !IsDerived(i), -1);
        if (!showsOutputs && lacking >= 0)
        {
            throw Missing(subsystem, subsystem.Reading(measuresState ? lacking : Array.IndexOf(measured, null)));
        }

        states.AddRange(own);
        outputs.Add(showsOutputs ? [.. measured.OfType<Link>()] : null);
        readings.AddRange(own.Concat(outputs[^1] ?? []).OfType<Link>());

        Link? FindState(int i) => Find(subsystem, subsystem.State(i), measuresState ? WiredPoint(i) : null);

        Link? FindOutput(int i) => Find(subsystem, subsystem.Reading(i), WiredPoint(i));

        bool IsDerived(int state) => measuresState && wiring?.States[state] is not (null or MeasuredState);

        double? WiredPoint(int reading) => (wiring?.States[reading] as MeasuredState)?.OperatingPoint;
    }

    /// <summary>The variable ID.NAME, or else NAME.</summary>
    private Link? Find(Subsystem subsystem, Signal signal, double? wiredPoint)
    {
        string full = $"{subsystem.Id}.{signal.Name}";
        if (variables[full].Concat(variables[signal.Name]).FirstOrDefault() is not { } variable)
        {
            return null;
        }

        string name = Wording.Quote(variable.Name);
        if (!variable.IsReal)
        {
            throw ChorusException.BadInput($"{fmu.Path}: its {name} is not of the type Real.");
        }

        if (!matchedBy.TryAdd(variable, full) && matchedBy[variable] != full)
        {
            throw ChorusException.BadInput(
                $"{fmu.Path}: its {name} would stand for both {Wording.Quote(matchedBy[variable])} and "
                + $"{Wording.Quote(full)}. Give these names of their own in the plant file.");
        }

        if (variable.Unit.Length > 0 && signal.Unit.Length > 0 && variable.Unit != signal.Unit)
        {
            log.Warning(
                $"{fmu.Path}: its {name} is in {Wording.Quote(variable.Unit)}, and the plant file's in "
                + $"{Wording.Quote(signal.Unit)}. Nothing is converted.");
        }

        return new Link(variable, wiredPoint ?? signal.OperatingPoint);
    }

    private ChorusException Missing(Subsystem subsystem, Signal signal)
    {
        var offered = fmu.Description.Variables
            .Where(variable => variable.IsReal)
            .OrderBy(variable => variable.Causality is not ("input" or "output"))
            .Select(variable => variable.Name);
        string full = Wording.Quote($"{subsystem.Id}.{signal.Name}");
        return ChorusException.BadInput(
            $"{fmu.Path}: it has no variable {full} or {Wording.Quote(signal.Name)}. "
            + $"Name the plant file's signals after its own: {Wording.List([.. offered])}.");
    }

    /// <summary>A signal of the plant, and the variable that stands for it.</summary>
    private sealed class Link(FmuVariable variable, double operatingPoint)
    {
        public FmuVariable Variable => variable;

        public double OperatingPoint => operatingPoint;

        public double Deviation { get; set; }
    }
}
