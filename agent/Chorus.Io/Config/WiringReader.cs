using Chorus.Io.Devices;
using Chorus.Model;

namespace Chorus.Io.Config;

/// <summary>Reads the devices, states, inputs and pins of a board file, and refuses whatever is used twice.</summary>
public sealed class WiringReader
{
    /// <summary>The share of a device's range by which a limit may miss it, for the rounding of a scale.</summary>
    private const double RangeTolerance = 1e-6;

    /// <summary>The line of the file at which each resource was claimed.</summary>
    private readonly Dictionary<string, int> claims = [];
    private readonly Dictionary<string, string> busUses = [];
    private readonly List<DeviceSpec> devices = [];

    /// <summary>Null if the file has no devices: such a board designs, but does not control.</summary>
    public static Wiring? Read(TomlFile file, Subsystem? model)
    {
        var deviceTables = file.Tables("device");
        var outputTables = file.Tables("output");
        List<TomlSection> stateTables = [.. file.Tables("state"), .. outputTables];
        var inputTables = file.Tables("input");
        var pinTable = file.Table("pins");
        if (deviceTables.Count + stateTables.Count + inputTables.Count == 0 && !pinTable.Exists)
        {
            return null;
        }

        if (model is null)
        {
            throw file.Root.Error("model", "a board with devices needs its subsystem's model.");
        }

        if (model.Outputs is null && outputTables.Count > 0)
        {
            throw outputTables[0].Error(
                "the model has no C, and so no outputs. Sensors go under [[state]], and drives under [[input]].");
        }

        var reader = new WiringReader();
        foreach (var table in deviceTables)
        {
            reader.ReadDevice(table);
        }

        var states = reader.ReadStates(file, stateTables, model);
        var inputs = reader.ReadInputs(file, inputTables, model, pinTable);
        var pins = new SafetyPins(
            reader.ClaimPin(pinTable, "enable"),
            reader.ClaimPin(pinTable, "emergency_stop"),
            reader.ClaimPin(pinTable, "heartbeat"));
        return new Wiring(reader.devices, states, inputs, pins, pinTable.Text("chip", ""));
    }

    private static TomlSection[] InModelOrder(TomlFile file, List<TomlSection> tables, Signals signals)
    {
        var byIndex = new Dictionary<int, TomlSection>();
        foreach (var table in tables)
        {
            int index = signals.Find(table, "name");
            if (!byIndex.TryAdd(index, table))
            {
                int firstLine = byIndex[index].LineOf("name");
                throw table.Error("name", $"this {signals.Noun} is already given at line {firstLine}.");
            }
        }

        var ordered = new TomlSection[signals.Names.Length];
        for (int i = 0; i < ordered.Length; i++)
        {
            if (!byIndex.TryGetValue(i, out var table))
            {
                string name = Wording.Quote(signals.Names[i]);
                throw file.Root.Error($"there is no [[{signals.Noun}]] for the model's {signals.Noun} {name}.");
            }

            ordered[i] = table;
        }

        return ordered;
    }

    /// <summary>The measured state that a derivative or an integral is taken of.</summary>
    private static int ReadSource(TomlSection table, string key, Signals states, TomlSection[] stateTables)
    {
        int index = states.Find(table, key);
        if (!stateTables[index].Has("device"))
        {
            throw table.Error(key, "must name a state that is measured.");
        }

        return index;
    }

    private static Interval ReadInterval(TomlSection table, Interval fallback, string prefix = "")
    {
        string min = $"{prefix}min";
        string max = $"{prefix}max";
        var interval = new Interval(table.Number(min, fallback.Min), table.Number(max, fallback.Max));
        if (!(interval.Min < interval.Max))
        {
            throw table.Error(max, $"must be above {min} ({interval.Min}).");
        }

        return interval;
    }

    private static double ReadWithin(TomlSection table, string key, Interval interval, double? fallback)
    {
        double value = table.Number(key, fallback);
        if (!interval.Contains(value))
        {
            throw table.Error(key, $"{value} is outside min and max ({interval.Min:G6} to {interval.Max:G6}).");
        }

        return value;
    }

    private static double ReadLag(TomlSection table)
    {
        double seconds = table.Number("lag_seconds", least: 0, most: 1e6, fallback: 0);
        return seconds is 0 or >= 1e-9 ? seconds : throw table.Error("lag_seconds", "must be 0, or at least 1e-9.");
    }

    private static double ReadScale(TomlSection table)
    {
        double scale = table.Number("scale", 1);
        if (scale == 0)
        {
            throw table.Error("scale", "cannot be zero.");
        }

        return scale;
    }

    /// <summary>The values in engineering units that an output can take.</summary>
    private static Interval Reach(Terminal terminal, Interval raw, bool hasDirectionPin)
    {
        double oneEnd = terminal.ToUnits(hasDirectionPin ? -raw.Max : raw.Min);
        double otherEnd = terminal.ToUnits(raw.Max);
        return new Interval(Math.Min(oneEnd, otherEnd), Math.Max(oneEnd, otherEnd));
    }

    private void ReadDevice(TomlSection table)
    {
        var device = DeviceKinds.Read(table);
        Claim(table, "name", $"the name {Wording.Quote(device.Name)}");
        foreach (var resource in device.Resources)
        {
            Claim(table, resource.Key, resource.Name);
        }

        foreach (var bus in device.Buses)
        {
            Share(table, bus);
        }

        devices.Add(device);
    }

    private StateSource[] ReadStates(TomlFile file, List<TomlSection> tables, Subsystem model)
    {
        string[] names = [.. Enumerable.Range(0, model.Readings).Select(i => model.Reading(i).Name)];
        var states = new Signals(names, model.Outputs is null ? "state" : "output", model.ReadingLetter);
        var ordered = InModelOrder(file, tables, states);
        return [.. ordered.Select((table, i) => ReadState(table, model.Reading(i), states, ordered))];
    }

    private Actuator[] ReadInputs(TomlFile file, List<TomlSection> tables, Subsystem model, TomlSection pinTable)
    {
        string[] names = [.. Enumerable.Range(0, model.Inputs).Select(i => model.Input(i).Name)];
        var ordered = InModelOrder(file, tables, new Signals(names, "input", 'u'));
        return [.. ordered.Select((table, i) => ReadInput(table, model.Input(i), pinTable.Has("enable")))];
    }

    private StateSource ReadState(TomlSection table, Signal signal, Signals states, TomlSection[] stateTables)
    {
        string name = signal.Name;
        double envelope = table.Positive("envelope", double.PositiveInfinity);
        if (table.Has("derivative_of"))
        {
            int source = ReadSource(table, "derivative_of", states, stateTables);
            double scale = ReadScale(table);
            double filterHertz = table.Positive("filter_hz");
            return new DerivativeState(name, envelope, source, scale, filterHertz);
        }

        if (table.Has("integral_of"))
        {
            int source = ReadSource(table, "integral_of", states, stateTables);
            double scale = ReadScale(table);
            double limit = table.Positive("limit", double.PositiveInfinity);
            return new IntegralState(name, envelope, source, scale, limit);
        }

        var terminal = ReadTerminal(table, isOutput: false);
        var valid = ReadInterval(table, Interval.Everything);
        double operatingPoint = ReadWithin(table, "operating_point", valid, signal.OperatingPoint);
        double stuckSeconds = table.Positive("stuck_seconds", double.PositiveInfinity);
        return new MeasuredState(name, envelope, terminal, operatingPoint, valid, stuckSeconds)
        {
            LagSeconds = ReadLag(table),
            DeclaredSetPoints = ReadInterval(table, Interval.Everything, prefix: "set_point_"),
        };
    }

    private Actuator ReadInput(TomlSection table, Signal signal, bool hasEnable)
    {
        var terminal = ReadTerminal(table, isOutput: true);
        int? directionPin = ClaimPin(table, "direction_pin");
        var device = devices[terminal.Device];
        var reach = Reach(terminal, device.OutputRange, directionPin is not null);
        var limits = ReadInterval(table, reach);
        double slack = RangeTolerance * (reach.Max - reach.Min);
        bool isTooLow = limits.Min < reach.Min - slack;
        bool isTooHigh = limits.Max > reach.Max + slack;
        if (isTooLow || isTooHigh)
        {
            throw table.Error(
                isTooHigh ? "max" : "min",
                $"with this scale and offset the device reaches only {reach.Min:G6} to {reach.Max:G6}.");
        }

        double safe = ReadWithin(table, "safe", limits, fallback: null);
        if (device.FallsToZero && !hasEnable && Math.Abs(safe - terminal.Offset) > slack)
        {
            throw table.Error(
                "safe",
                $"this device falls to {terminal.Offset:G6} when the agent closes it. "
                + "Make that the safe value, or add an enable pin.");
        }

        double operatingPoint = ReadWithin(table, "operating_point", limits, signal.OperatingPoint);
        double slew = table.Positive("slew", double.PositiveInfinity);
        return new Actuator(signal.Name, terminal, operatingPoint, limits, slew, safe, directionPin)
        {
            LagSeconds = ReadLag(table),
            HasRange = device.HasPhysicalRange || (table.Has("min") && table.Has("max")),
            ProbeAmplitude = table.Has("probe_amplitude") ? table.Positive("probe_amplitude") : null,
        };
    }

    private Terminal ReadTerminal(TomlSection table, bool isOutput)
    {
        string name = table.Text("device");
        int index = devices.FindIndex(device => device.Name == name);
        if (index < 0)
        {
            string suggestion = Wording.Suggest(name, devices.ConvertAll(device => device.Name));
            throw table.Error("device", $"there is no device {Wording.Quote(name)}. {suggestion}");
        }

        var device = devices[index];
        int channels = isOutput ? device.Outputs : device.Inputs;
        if (channels == 0)
        {
            string kind = isOutput ? "outputs" : "inputs";
            throw table.Error("device", $"{Wording.Quote(name)} has no {kind}.");
        }

        int? onlyChannel = channels == 1 ? 0 : null;
        int channel = table.Integer("channel", 0, channels - 1, onlyChannel);
        foreach (string resource in device.ChannelResources(channel, isOutput))
        {
            Claim(table, "channel", resource);
        }

        return new Terminal(index, channel, ReadScale(table), table.Number("offset", 0));
    }

    private int? ClaimPin(TomlSection table, string key)
    {
        int? pin = table.Pin(key);
        if (pin is { } number)
        {
            Claim(table, key, DeviceSpec.Gpio(number));
        }

        return pin;
    }

    /// <summary>The first device on a bus claims it against all else.</summary>
    private void Share(TomlSection table, Bus bus)
    {
        if (busUses.TryAdd(bus.Resource, bus.Use))
        {
            Claim(table, bus.Key, bus.Resource);
        }
        else if (busUses[bus.Resource] != bus.Use)
        {
            throw table.Error(
                bus.Key,
                $"devices on {bus.Resource} must agree. This one has {bus.Use}, "
                + $"and that at line {claims[bus.Resource]} {busUses[bus.Resource]}.");
        }
    }

    private void Claim(TomlSection table, string key, string resource)
    {
        if (!claims.TryAdd(resource, table.LineOf(key)))
        {
            throw table.Error(key, $"{resource} is already used at line {claims[resource]}.");
        }
    }

    /// <summary>The states, or the inputs, of the model, as a board file may name them.</summary>
    private sealed record Signals(string[] Names, string Noun, char Letter)
    {
        /// <summary>The index of the one that a key names: by the model's label, or as x1 or u1 and so on.</summary>
        public int Find(TomlSection table, string key)
        {
            string name = table.Text(key);
            if (Signal.IndexOf(name, Names, Letter) is { } index)
            {
                return index;
            }

            throw table.Error(key, $"the model has no {Noun} {Wording.Quote(name)}. {Wording.Suggest(name, Names)}");
        }
    }
}
