using Chorus.Board.Control;
using Chorus.Board.Probing;
using Chorus.Cli;
using Chorus.Hil.Emulation;
using Chorus.Protocol.Measuring;

namespace Chorus.Tests.Measuring;

public class ProbeTests
{
    private const string Board = """
        [loop]
        rate_hz = 100
        [pins]
        emergency_stop = 23
        [[device]]
        name = "mcu"
        type = "framed"
        port = "a"
        [[state]]
        name = "x1"
        device = "mcu"
        channel = 0
        [[input]]
        name = "u1"
        device = "mcu"
        channel = 0
        operating_point = 3
        min = 0
        max = 10
        safe = 0
        """;

    private static readonly Plant Pendulums = Examples.Plant("pendulums");

    private static readonly Dictionary<string, ProbeBench> Rigs = new()
    {
        ["pendulums"] = new(Pendulums, rateHz: 200, amplitude: 1) { SensorNoise = 1e-3, IsHeld = true },
        ["observers"] = new(Pendulums.Measuring([0, 2], noise: 2e-5), 200, 1) { SensorNoise = 1e-4, IsHeld = true },
        ["tanks"] = new(Examples.Plant("tanks"), rateHz: 10, amplitude: 0.5) { SensorNoise = 5e-3 },
        ["areas"] = new(PlantFamilies.FrequencyRing(3), rateHz: 50, amplitude: 0.1) { SensorNoise = 1e-5 },
    };

    private static readonly Dictionary<string, RigFault> Faults = new()
    {
        ["reversed"] = new(Board: 1) { MotorGain = -1 },
        ["dead"] = new(Board: 1) { MotorGain = 0 },
        ["weak"] = new(Board: 1) { MotorGain = 0.7 },
        ["80 ms"] = new(Board: 1) { LagSeconds = 0.08 },
        ["2 s"] = new(Board: 1) { LagSeconds = 2 },
        ["tenth"] = new(Board: 1) { Sensors = y => y[0] /= 10 },
        ["tenfold"] = new(Board: 1) { Sensors = y => y[0] *= 10 },
        ["swapped"] = new(Board: 1) { Sensors = y => Array.Reverse(y, 0, 2) },
    };

    [Theory]
    [InlineData("pendulums", true, "reversed", "cart2.force acts with the opposite sign")]
    [InlineData("pendulums", true, "dead", "cart2.force is dead")]
    [InlineData("pendulums", true, "tenth", "cart2.angle reads a tenth of what the model expects")]
    [InlineData("pendulums", true, "swapped", "cart2.angle and cart2.rate are swapped")]
    [InlineData("pendulums", false, "80 ms", "cart2.force: this drive lags")]
    [InlineData("observers", true, "swapped", "cart2.angle and cart2.position are swapped")]
    [InlineData("observers", true, "80 ms", "cart2.force: this drive lags")]
    [InlineData("tanks", false, "reversed", "pump2.pump acts with the opposite sign")]
    [InlineData("tanks", false, "dead", "pump2.pump is dead")]
    [InlineData("tanks", false, "tenfold", "pump2.level2 reads ten times what the model expects")]
    [InlineData("tanks", false, "swapped", "pump2.level2 and pump2.level3 are swapped")]
    [InlineData("tanks", false, "2 s", "pump2.pump: this drive lags")]
    [InlineData("areas", true, "reversed", "area2.u1 acts with the opposite sign")]
    [InlineData("areas", true, "tenth", "area2.x1 reads a tenth of")]
    public void AFaultIsNamedOnItsBoardAndNoOther(string rig, bool pulses, string fault, string words)
    {
        for (int seed = 1; seed <= 3; seed++)
        {
            var finding = Assert.Single(Rigs[rig].Run(pulses, seed, Faults[fault]), finding => finding.IsFault);
            Assert.StartsWith(words, finding.Text);
            if (finding.Kind == FindingKind.Lag)
            {
                Reference.AssertClose(Faults[fault].LagSeconds, finding.Value, 0.3);
            }
        }
    }

    [Theory]
    [InlineData("pendulums", true)]
    [InlineData("pendulums", false)]
    [InlineData("observers", false)]
    [InlineData("tanks", true)]
    [InlineData("tanks", false)]
    [InlineData("areas", false)]
    public void ASoundRigRaisesNoAlarmIn50Seeds(string rig, bool pulses)
    {
        var findings = Enumerable.Range(1, 50).SelectMany(seed => Rigs[rig].Run(pulses, seed)).ToList();

        Assert.DoesNotContain(findings, finding => finding.IsFault);
        Assert.InRange(findings.Average(finding => finding.Kind == FindingKind.Agrees ? 1 : 0), 0.9, 1);
    }

    [Fact]
    public void AFaultThatIsLikelyButNotCertainIsNotCalledNone()
    {
        var rig = new ProbeBench(Examples.Plant("tanks"), rateHz: 10, amplitude: 0.5) { SensorNoise = 0.03 };
        var tooWeak = new RigFault(Board: 1) { MotorGain = 0.35 };

        var findings = Enumerable.Range(1, 10).Select(seed => rig.Run(pulses: false, seed, tooWeak)[^1]).ToList();

        Assert.Contains(findings, finding => finding.Text.Contains("MAY BE FAULTY"));
        Assert.DoesNotContain(findings, finding => finding is { Kind: FindingKind.Differs, Value: < 0.5 });
    }

    [Fact]
    public void AWeakDriveIsMeasuredAndIsNoFault()
    {
        var finding = Rigs["pendulums"].Run(pulses: false, seed: 1, Faults["weak"])[1];

        Assert.Equal(FindingKind.Differs, finding.Kind);
        Reference.AssertClose(0.7, finding.Value, 0.1);
    }

    [Theory]
    [InlineData(0.5, 0)]
    [InlineData(0, 100)]
    public void ASignalThatDrownsShowsNeitherAgreementNorAFault(double sensorNoise, double disturbance)
    {
        var rig = new ProbeBench(Examples.Plant("tanks"), rateHz: 10, amplitude: 0.05)
        {
            SensorNoise = sensorNoise,
            Disturbance = disturbance,
        };

        var findings = Enumerable.Range(1, 25).SelectMany(seed => rig.Run(pulses: seed % 2 == 0, seed));

        Assert.All(findings, finding => Assert.Equal(FindingKind.TooLittleSignal, finding.Kind));
    }

    [Fact]
    public void PulsesStartFromTheSafeValueAndEndInTheLoopWhenTheirLeaseRunsOut()
    {
        using var bench = Pulsing([]);

        double[] applied = [.. Enumerable.Range(0, 600).Select(_ => Tick(bench))];

        Assert.Equal([0, 1], applied.Distinct().Order());
        Assert.Contains(1, applied[200..300]);
        Assert.DoesNotContain(1, applied[300..]);
    }

    [Fact]
    public void AnEmergencyStopBetweenTwoPulsesIsLatched()
    {
        using var bench = Pulsing([new Fault(FaultKind.Estop, 0, "", 1, FromSeconds: 0.3)]);
        bench.Tick(29);
        Assert.False(bench.Controller.IsDriving);

        bench.Tick(2);

        Assert.Equal("the emergency stop is open", bench.Controller.Trip?.Cause);
    }

    [Fact]
    public void ADriveThatIsLostBetweenTwoPulsesTripsBeforeTheNext()
    {
        string board = Board.Replace("name = \"u1\"\ndevice = \"mcu\"", "name = \"u1\"\ndevice = \"drive\"")
            + "\n[[device]]\nname = 'drive'\ntype = 'modbus-rtu'\nport = 'b'\noutput_format = 'float32'";
        using var bench = Pulsing([new Fault(FaultKind.Unplugged, 0, "drive", 1, FromSeconds: 0.25)], board);

        bench.Tick(30);

        Assert.Contains("'drive' does not take its outputs", bench.Controller.Trip?.Cause);
    }

    [Fact]
    public void ATickWithAProbeAllocatesNothing()
    {
        using var bench = Pulsing([]);
        bench.Tick(60);

        Assert.Equal(0, Reference.LeastAllocated(() => bench.Tick(60)));
    }

    private static double Tick(Bench bench)
    {
        bench.Tick();
        return bench.Terminals.Applied(0);
    }

    /// <summary>Windows of 0.2 s, with rests of 0.3 s.</summary>
    private static Bench Pulsing(Fault[] faults, string board = Board)
    {
        var bench = new Bench(board, states: 1, faults);
        Assert.NotNull(bench.Board.Wiring);
        var order = new ProbeOrder("id", Pulses: true, Seconds: 100, Strength: 1);
        var probe = new Probe(order, new ProbeTiming(0.01, 1, 5, 6), [1], bench.Board.Wiring, "b", TimeSpan.Zero);
        bench.Controller.Order = new Order(bench.Controller.Load(Bench.Gains(0)), 1) { Probe = probe };
        return bench;
    }
}
