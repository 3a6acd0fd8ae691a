using Chorus.Io.Devices;
using Chorus.Model;

namespace Chorus.Io.Config;

/// <summary>Reads the devices, states, inputs and pins of a board file, and refuses whatever is used twice.</summary>
internal sealed class WiringReader
{
    private readonly Dictionary<string, int> claims = [];
    private readonly Dictionary<string, string> busUses = [];
    private readonly List<DeviceSpec> devices = [];

    /// <summary>Null if the file has no devices: such a board designs, but does not control.</summary>
    public static Wiring? Read(TomlFile file, Subsystem? model)
    {
        var reader = new WiringReader();
        var (devices, states, inputs, pins) = (file.Tables("device"), file.Tables("state"), file.Tables("input"), file.Table("pins"));
        if (devices.Count + states.Count + inputs.Count == 0 && !pins.Exists)
        {
            return null;
        }

        if (model is null)
        {
            throw file.Root.Error("model", "a board with devices needs its subsystem's model.");
        }

        devices.ForEach(reader.ReadDevice);
        string[] stateNames = [.. Enumerable.Range(0, model.States).Select(i => model.State(i).Name)];
        string[] inputNames = [.. Enumerable.Range(0, model.Inputs).Select(i => model.Input(i).Name)];
        var stateTables = InModelOrder(file, states, stateNames, "state", 'x');
        return new Wiring(
            reader.devices,
            [.. stateTables.Select((table, i) => reader.ReadState(table, stateNames[i], stateNames, stateTables))],
            [.. InModelOrder(file, inputs, inputNames, "input", 'u').Select((table, i) => reader.ReadInput(table, inputNames[i], pins.Has("enable")))],
            new SafetyPins(reader.ClaimPin(pins, "enable"), reader.ClaimPin(pins, "emergency_stop"), reader.ClaimPin(pins, "heartbeat")),
            pins.Text("chip", ""));
    }

    private static TomlSection[] InModelOrder(TomlFile file, List<TomlSection> tables, string[] names, string noun, char letter)
    {
        var ordered = new TomlSection?[names.Length];
        foreach (var table in tables)
        {
            int index = Find(table, "name", names, noun, letter);
            ordered[index] = ordered[index] is { } first ? throw table.Error("name", $"this {noun} is already given at line {first.LineOf("name")}.") : table;
        }

        return [.. ordered.Select((table, i) => table ?? throw file.Root.Error($"there is no [[{noun}]] for the model's {noun} {Wording.Quote(names[i])}."))];
    }

    /// <summary>By the model's label, or as x1, x2, … and u1, u2, ….</summary>
    private static int Find(TomlSection table, string key, string[] names, string noun, char letter)
    {
        string name = table.Text(key);
        int index = Array.IndexOf(names, name);
        index = index >= 0 ? index : Enumerable.Range(0, names.Length).FirstOrDefault(i => name == $"{letter}{i + 1}", -1);
        return index >= 0 ? index : throw table.Error(key, $"the model has no {noun} {Wording.Quote(name)}. {Wording.Suggest(name, names)}");
    }

    private static Interval ReadInterval(TomlSection table, Interval fallback)
    {
        var interval = new Interval(table.Number("min", fallback.Min), table.Number("max", fallback.Max));
        return interval.Min < interval.Max ? interval : throw table.Error("max", $"must be above min ({interval.Min}).");
    }

    private static double ReadWithin(TomlSection table, string key, Interval interval, double? fallback) =>
        table.Number(key, fallback) is var value && interval.Contains(value) ? value
            : throw table.Error(key, $"{value} is outside min and max ({interval.Min:G6} to {interval.Max:G6}).");

    private static double ReadScale(TomlSection table) =>
        table.Number("scale", 1) is not 0 and var scale ? scale : throw table.Error("scale", "cannot be zero.");

    private void ReadDevice(TomlSection table)
    {
        var device = DeviceKinds.Read(table);
        Claim(table, "name", $"the name {Wording.Quote(device.Name)}");
        foreach (var (key, resource) in device.Resources)
        {
            Claim(table, key, resource);
        }

        foreach (var bus in device.Buses)
        {
            Share(table, bus);
        }

        devices.Add(device);
    }

    private StateSource ReadState(TomlSection table, string name, string[] names, TomlSection[] all)
    {
        double envelope = table.Positive("envelope", double.PositiveInfinity);
        if (table.Has("derivative_of"))
        {
            return new DerivativeState(name, envelope, Source("derivative_of"), ReadScale(table), table.Positive("filter_hz"));
        }

        if (table.Has("integral_of"))
        {
            return new IntegralState(name, envelope, Source("integral_of"), ReadScale(table), table.Positive("limit", double.PositiveInfinity));
        }

        var terminal = ReadTerminal(table, isOutput: false);
        var valid = ReadInterval(table, Interval.Everything);
        return new MeasuredState(
            name, envelope, terminal, ReadWithin(table, "operating_point", valid, 0), valid, table.Positive("stuck_seconds", double.PositiveInfinity));

        int Source(string key) => Find(table, key, names, "state", 'x') is var index && all[index].Has("device") ? index
            : throw table.Error(key, "must name a state that is measured.");
    }

    private Actuator ReadInput(TomlSection table, string name, bool hasEnable)
    {
        var terminal = ReadTerminal(table, isOutput: true);
        int? direction = ClaimPin(table, "direction_pin");
        var raw = devices[terminal.Device].OutputRange;
        double low = terminal.ToUnits(direction is null ? raw.Min : -raw.Max), high = terminal.ToUnits(raw.Max);
        var reach = new Interval(Math.Min(low, high), Math.Max(low, high));
        var limits = ReadInterval(table, reach);
        double slack = 1e-6 * (reach.Max - reach.Min);
        if (limits.Min < reach.Min - slack || limits.Max > reach.Max + slack)
        {
            throw table.Error(
                limits.Max > reach.Max + slack ? "max" : "min", $"with this scale and offset the device reaches only {reach.Min:G6} to {reach.Max:G6}.");
        }

        double safe = ReadWithin(table, "safe", limits, null);
        return devices[terminal.Device].FallsToZero && !hasEnable && Math.Abs(safe - terminal.Offset) > slack
            ? throw table.Error(
                "safe", $"this device falls to {terminal.Offset:G6} when the agent closes it. Make that the safe value, or add an enable pin.")
            : new Actuator(
                name, terminal, ReadWithin(table, "operating_point", limits, 0), limits, table.Positive("slew", double.PositiveInfinity), safe, direction);
    }

    private Terminal ReadTerminal(TomlSection table, bool isOutput)
    {
        string name = table.Text("device"), kind = isOutput ? "output" : "input";
        int index = devices.FindIndex(device => device.Name == name);
        var device = index >= 0 ? devices[index]
            : throw table.Error("device", $"there is no device {Wording.Quote(name)}. {Wording.Suggest(name, devices.ConvertAll(d => d.Name))}");
        int channels = isOutput ? device.Outputs : device.Inputs;
        int channel = channels > 0 ? table.Integer("channel", 0, channels - 1, channels == 1 ? 0 : null)
            : throw table.Error("device", $"{Wording.Quote(name)} has no {kind}s.");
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
}
