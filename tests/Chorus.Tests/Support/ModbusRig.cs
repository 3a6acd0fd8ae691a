using System.Text.Json;

namespace Chorus.Tests.Support;

/// <summary>One unit of a <see cref="ModbusRig"/>, as its drive and its plant have seen things.</summary>
/// <param name="State">The truth behind its two readings.</param>
/// <param name="Starts">How often the output has left zero.</param>
/// <param name="StoppedAt">When it last returned to zero, by the rig's clock.</param>
/// <param name="Peak">The largest that its first state has been.</param>
internal sealed record RigUnit(
    double[] State, double Output, int Starts, int Stops, double StoppedAt, double Peak, double LargestOutput);

internal sealed record RigReport(double Time, Dictionary<string, RigUnit> Units)
{
    /// <summary>The units whose outputs are on, as in "ac".</summary>
    public string Driven => string.Concat(Units.Where(unit => unit.Value.Output != 0).Select(unit => unit.Key));

    public int Starts => Units.Values.Sum(unit => unit.Starts);

    public int Stops => Units.Values.Sum(unit => unit.Stops);
}

/// <summary>A nonlinear plant behind <c>Scripts/modbus_rig.py</c>, which shares no code with Chorus.</summary>
internal sealed class ModbusRig : IDisposable
{
    private static readonly JsonSerializerOptions SnakeCase = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    private readonly Child process;
    private int reports;

    public ModbusRig(string script)
    {
        process = new Child(Need.Python(script, "pymodbus"));
        Port = int.Parse(process.WaitForLine("port "));
    }

    public int Port { get; }

    /// <summary>The table of a board file for one of its units.</summary>
    public string Device(int index) => $"""
        [[device]]
        name = "module"
        type = "modbus-tcp"
        port = "tcp://127.0.0.1:{Port}"
        unit = {index + 1}
        input_format = "float32"
        output_format = "float32"
        timeout_ms = 30000
        """;

    public RigReport Report()
    {
        reports++;
        process.Type($"report #{reports}");
        return JsonSerializer.Deserialize<RigReport>(process.WaitForLine($"#{reports} "), SnakeCase)
            ?? throw new InvalidDataException();
    }

    /// <summary>
    /// Sets a unit's <c>output</c>, its drive's <c>gain</c> or <c>lag</c>, or its sensors' <c>scale</c> or
    /// <c>first_scale</c>; or has its readings <c>swap</c>, <c>freeze</c>, or show the time since a <c>clock</c>.
    /// </summary>
    public void Set(string what, string unit, double value)
    {
        process.Type($"{what} {unit} {value}");
        Report();
    }

    public void Dispose() => process.Dispose();
}
