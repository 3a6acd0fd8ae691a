using Chorus.Hil;

namespace Chorus.Tests.Agent;

/// <summary>
/// Seeded trials on plants from milliseconds to minutes. Sound loops must pass, and broken ones must not.
/// </summary>
public class TrialJudgeTests(ITestOutputHelper output)
{
    private const int Seeds = 8;
    private const int Ticks = 1500;

    public static TheoryData<string> PlantNames =>
        ["arms", "pendulums", "tanks", "four-nodes", "five-chain", "microgrid"];

    /// <summary>
    /// A disturbance that drifts, or has just set in, can look like a runaway: under a rare seed, for long.
    /// </summary>
    [Theory]
    [MemberData(nameof(PlantNames))]
    public void ASoundLoopIsNotObjectedTo(string name)
    {
        var (plant, design) = Prove(name);
        foreach (var weather in Enum.GetValues<Weather>())
        {
            double share = Enumerable.Range(0, Seeds)
                .Average(seed => ObjectedShare(new TrialBench(plant, design), weather, new Gaussian(seed, 0)));
            bool mayDeceive =
                weather is Weather.SlowNoise or Weather.ColouredNoise or Weather.Load or Weather.LoadInNoise;
            output.WriteLine($"{name}, {weather}: objected to for {share:P2} of the time");
            Assert.True(share <= (mayDeceive ? 0.1 : 0), $"{weather}: {share:P2}");
        }
    }

    /// <summary>
    /// These plants are unstable, so each fault makes them fall. They are judged once a state is at three spreads.
    /// </summary>
    [Theory]
    [InlineData("arms", "reversed motor", "dead motor", "reversed sensors", "sensors at a tenth")]
    [InlineData("pendulums", "reversed motor", "dead motor", "reversed sensors", "sensors at a tenth")]
    [InlineData("five-chain", "reversed motor", "dead motor", "reversed sensors")]
    public void ABrokenLoopIsObjectedTo(string name, params string[] faults)
    {
        var (plant, design) = Prove(name);
        List<string> missed = [];
        foreach (string fault in faults)
        {
            for (int seed = 0; seed < Seeds; seed++)
            {
                var bench = new TrialBench(plant, design);
                var broken = bench.Parts[seed % bench.Parts.Count];
                broken.MotorGain = fault switch { "reversed motor" => -1, "dead motor" => 0, _ => 1 };
                double scale = fault switch { "sensors at a tenth" => 0.1, "reversed sensors" => -1, _ => 1 };
                var random = new Gaussian(seed, 0);
                double sensorNoise = seed % 4 < 2 ? 0 : 0.002;
                broken.Sensor = (i, value) => scale * value + sensorNoise * broken.Spreads[i] * random.Next();
                broken.X[0, 0] = seed % 2 == 0 ? 0 : 0.2 * broken.Spreads[0];
                if (Fall(bench, broken, random) is { } tick)
                {
                    missed.Add($"{fault}, seed {seed}: tick {tick}");
                }
            }
        }

        Assert.True(missed.Count == 0, string.Join('\n', missed));
    }

    private static (Plant Plant, DesignResult Design) Prove(string name) =>
        TrialBench.Prove(name == "arms" ? ArmsRig.Model : Cli.Examples.Plant(name));

    /// <summary>
    /// The broken part falls against an end stop, and lies there. Returns a tick at which that raised no objection.
    /// </summary>
    private static int? Fall(TrialBench bench, TrialBench.Part broken, Gaussian random)
    {
        const double EndStop = 3;
        const int Grace = 100;
        int lying = 0;
        for (int tick = 0; tick < Ticks; tick++)
        {
            foreach (var part in bench.Parts)
            {
                part.Disturbance = Draw(part.Disturbance.Rows, 0.05, random);
            }

            bench.Tick();
            broken.X = Math.Min(1, EndStop / broken.Size) * broken.X;
            lying += lying > 0 || broken.Size > 0.99 * EndStop ? 1 : 0;
            if (lying > Grace && bench.Objection is null)
            {
                return lying;
            }
        }

        Assert.InRange(lying, Grace, Ticks);
        return null;
    }

    private static double ObjectedShare(TrialBench bench, Weather weather, Gaussian random)
    {
        int objections = 0;
        int upsetAt = (int)(random.Uniform() * random.Uniform() * Ticks / 2);
        var upset = bench.Parts[(int)(random.Uniform() * bench.Parts.Count)];
        foreach (var part in bench.Parts)
        {
            Prepare(part, weather, random);
        }

        for (int tick = 0; tick < Ticks; tick++)
        {
            foreach (var part in bench.Parts)
            {
                part.Disturbance = Disturb(part, weather, part == upset ? tick - upsetAt : -1, random);
            }

            bench.Tick();
            objections += tick % 10 == 0 && bench.Objection is not null ? 1 : 0;
        }

        return objections / (Ticks / 10.0);
    }

    private static void Prepare(TrialBench.Part part, Weather weather, Gaussian random)
    {
        if (weather is Weather.StartOffRest or Weather.CoarseSensors or Weather.RoughModel)
        {
            part.X = Matrix.Diagonal(part.Spreads) * Draw(part.X.Rows, 0.3, random);
        }

        part.MotorGain = weather == Weather.RoughModel ? 0.85 + 0.3 * random.Uniform() : 1;
        part.Sensor = weather switch
        {
            Weather.NoisySensors => (i, value) => value + 0.01 * part.Spreads[i] * random.Next(),
            Weather.CoarseSensors or Weather.LoadOnCoarseSensors =>
                (i, value) => Math.Round(100 * value / part.Spreads[i]) * part.Spreads[i] / 100,
            _ => part.Sensor,
        };
    }

    /// <param name="sinceUpset">In ticks; negative until a load or a knock comes to this part.</param>
    private static Matrix Disturb(TrialBench.Part part, Weather weather, int sinceUpset, Gaussian random)
    {
        int count = part.Disturbance.Rows;
        var load = new Matrix(count, 1, [.. Enumerable.Repeat(1.0, count)]);
        return weather switch
        {
            Weather.WhiteNoise or Weather.RoughModel => Draw(count, 1, random),
            Weather.ColouredNoise => 0.9 * part.Disturbance + Draw(count, 0.1, random),
            Weather.SlowNoise => 0.98 * part.Disturbance + Draw(count, 0.1, random),
            Weather.Load when sinceUpset >= 0 => load,
            Weather.LoadOnCoarseSensors when sinceUpset >= 0 => 0.1 * load,
            Weather.LoadInNoise => Draw(count, 0.1, random) + (sinceUpset >= 0 ? 1 : 0) * load,
            Weather.Knock when sinceUpset == 0 => 30 * load,
            _ => 0 * load,
        };
    }

    private static Matrix Draw(int count, double size, Gaussian random) =>
        new(count, 1, [.. Enumerable.Range(0, count).Select(_ => size * random.Next())]);

    private enum Weather
    {
        Still,
        StartOffRest,
        WhiteNoise,
        ColouredNoise,
        SlowNoise,
        NoisySensors,
        CoarseSensors,
        Load,
        LoadInNoise,
        LoadOnCoarseSensors,
        Knock,
        RoughModel,
    }
}
