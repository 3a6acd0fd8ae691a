using System.Text.Json;

namespace Chorus.Tests.Support;

/// <summary>One arm, as its motor and its shaft have seen things.</summary>
/// <param name="Starts">How often the torque has left zero.</param>
/// <param name="StoppedAt">When it last returned to zero, by the rig's clock.</param>
/// <param name="Peak">The largest angle so far.</param>
internal sealed record Arm(double Angle, double Torque, int Starts, int Stops, double StoppedAt, double Peak);

internal sealed record RigReport(double Time, Dictionary<string, Arm> Arms)
{
    /// <summary>The arms whose motors are on, as in "ac".</summary>
    public string Driven => string.Concat(Arms.Where(arm => arm.Value.Torque != 0).Select(arm => arm.Key));

    public int Starts => Arms.Values.Sum(arm => arm.Starts);

    public int Stops => Arms.Values.Sum(arm => arm.Stops);
}

/// <summary>The nonlinear plant of <c>Scripts/arms_rig.py</c>, which shares no code with Chorus.</summary>
internal sealed class ArmsRig : IDisposable
{
    private const double Damping = 0.2;
    private const double Spring = 0.3;

    private static readonly JsonSerializerOptions SnakeCase = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    private readonly Child process = new(Need.Python("arms_rig.py", "pymodbus"));
    private int reports;

    public ArmsRig() => Port = int.Parse(process.WaitForLine("port "));

    /// <summary>Linearized upright. Arms a and c are not neighbours.</summary>
    public static Plant Model { get; } =
        new("arms", [Linearize("a", "b"), Linearize("b", "a", "c"), Linearize("c", "b")]);

    public int Port { get; }

    public RigReport Report()
    {
        reports++;
        process.Type($"report #{reports}");
        return JsonSerializer.Deserialize<RigReport>(process.WaitForLine($"#{reports} "), SnakeCase)
            ?? throw new InvalidDataException();
    }

    /// <summary>
    /// Sets an arm's <c>torque</c>, motor <c>gain</c> or sensor <c>scale</c>, or has its readings <c>freeze</c>.
    /// </summary>
    public void Set(string what, string arm, double value)
    {
        process.Type($"{what} {arm} {value}");
        Report();
    }

    public void Dispose() => process.Dispose();

    private static Subsystem Linearize(string id, params string[] neighbours)
    {
        var a = Matrix.FromRows([0, 1], [1 - Spring * neighbours.Length, -Damping]);
        var b = Matrix.FromRows([0], [1]);
        return new Subsystem(
            id,
            new Dynamics(a, b, b, Matrix.Identity(2), Matrix.Identity(1)),
            [.. neighbours.Select(from => new Coupling(from, Matrix.FromRows([0, 0], [Spring, 0])))]);
    }
}
