using Chorus.Cli;

namespace Chorus.Tests.Support;

/// <summary>
/// A site on <c>Scripts/tank_rig.py</c>. Its model is the example's, as fast as the rig but without the rig's weaker
/// pumps and wider outlets, with integral action on the lower levels.
/// </summary>
internal sealed class TankSite : ProvisionedSite
{
    private const double Speed = 25;

    private static readonly double[][] Levels = [[12.4, 1.4], [12.7, 1.8]];

    public TankSite()
    {
        Rig = new ModbusRig("tank_rig.py");
        foreach (var (index, subsystem) in Model.Subsystems.Index())
        {
            var levels = Levels[index].Select((level, i) => $"""
                [[state]]
                name = "x{i + 1}"
                device = "module"
                channel = {2 * i}
                operating_point = {level}
                min = -1
                max = 25
                """);
            Scratch.Write($"wiring/{subsystem.Id}.toml", $"""
                [loop]
                rate_hz = 50
                overruns = 100000
                late_samples = 100000
                saturation_seconds = 600
                {Rig.Device(index)}
                {string.Join('\n', levels)}
                [[input]]
                name = "pump"
                device = "module"
                channel = 0
                operating_point = 3
                min = 0
                max = 10
                safe = 0
                """);
        }

        Provision(Model, "mqtts");
        Array.ForEach(Boards, id => Start(id));
        AwaitReady();
    }

    public static Plant Model { get; } = Faster(Examples.Plant("tanks")).Integrating(reading: 0, weight: 4);

    public ModbusRig Rig { get; }

    protected override void DisposeDevices() => Rig.Dispose();

    private static Plant Faster(Plant plant) => plant with
    {
        Subsystems =
        [
            .. plant.Subsystems.Select(s => s with
            {
                Own = s.Own with { A = Speed * s.Own.A, B = Speed * s.Own.B, M = 0.1 * Math.Sqrt(Speed) * s.Own.M },
                Incoming = [.. s.Incoming.Select(coupling => coupling with { A = Speed * coupling.A })],
            }),
        ],
    };
}
