using Chorus.Board.Control;
using Chorus.Board.Trials;
using Chorus.Methods.Loops;
using Chorus.Protocol.Commissioning;

namespace Chorus.Tests.Agent;

/// <summary>
/// A controller with an observer and an integral in the agent's tick, on one arm: ẍ = x − 0.2ẋ + u + load.
/// </summary>
public sealed class ObserverLoopTests : IDisposable
{
    private const double Period = 0.01;
    private const string Board = """
        [loop]
        rate_hz = 100
        saturation_seconds = 1000
        [[device]]
        name = "mcu"
        type = "framed"
        port = "a"
        [[output]]
        name = "y1"
        device = "mcu"
        channel = 0
        [[input]]
        name = "u1"
        device = "mcu"
        channel = 0
        min = -1
        max = 1
        safe = 0
        """;

    private static readonly Plant Arm = Reference.Parse("""
        { "subsystems": [{ "id": "b", "A": [[0, 1], [1, -0.2]], "B": [0, 1], "C": [1, 0], "V": 1e-4, "integrate": "y1" }] }
        """);

    private readonly Bench bench = new(Board, Arm.Subsystems[0]);
    private double angle = 0.6;
    private double rate;
    private double load;

    private double Applied => bench.Terminals.Applied(0);

    public void Dispose() => bench.Dispose();

    [Fact]
    public void SaturationWindsUpNeitherTheObserverNorTheIntegral()
    {
        var law = Start(Arm);
        Run(seconds: 0.6);

        Assert.Equal(-1, Applied);
        Assert.Equal(angle, law.State[0], 0.01);
        Assert.Equal(rate, law.State[1], 0.03);
        Assert.Equal(0, law.State[2]);
    }

    [Fact]
    public void AStartAwayFromRestGivesNoKick()
    {
        angle = 0.1;
        var law = Start(Arm);

        // It gives what a gain on the true state would, from the first tick on.
        for (int tick = 0; tick < 50; tick++)
        {
            double ideal = law.Gains[0, 1] * angle + law.Gains[0, 2] * rate;
            Run(Period);
            Assert.Equal(ideal + law.Gains[0, 3] * law.State[2], Applied, 0.005);
        }
    }

    [Fact]
    public void ALoadLeavesNoOffsetAndAChangeOfLawNoJump()
    {
        angle = 0;
        load = 0.3;
        Start(Arm);
        Run(seconds: 80);
        Assert.Equal(0, angle, 1e-4);

        Start(Arm.WithWeights(30));

        for (int tick = 0; tick < 200; tick++)
        {
            Run(Period);
            Assert.Equal(-load, Applied, 0.05);
        }
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(10)]
    public void AChangeOfLawAtALimitWindsNothingUp(double weight)
    {
        Start(Arm);
        Run(seconds: 0.2);

        var law = Start(Arm.WithWeights(weight));
        Run(Period);

        Assert.Equal((-1, 0), (Applied, law.State[2]));
    }

    [Fact]
    public void RedundantOutputsStartTheEstimateAtTheState()
    {
        var plant = Arm.WithEach(
            s => s with { Outputs = new Outputs(Matrix.FromRows([1, 0], [0, 1], [1, 1]), null, []), Integrals = [] });
        var law = new RunningLaw(Set(plant).Law, plant.Subsystems[0], Period);

        law.Start([0.3, -2, -1.7]);

        Assert.Equal([0.3, -2], law.State.ToArray(), (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void TheTickAllocatesNothingAlsoAcrossAChange()
    {
        angle = 0.01;
        var gains = Set(Arm);
        Assert.NotNull(bench.Board.Wiring);
        var judge = new TrialJudge(Arm.Subsystems[0], gains, bench.Board.Wiring, Period);
        Order[] orders =
        [
            new(bench.Controller.Load(gains, Arm.Subsystems[0]), 1) { Judge = judge },
            new(bench.Controller.Load(Set(Arm.WithWeights(2)), Arm.Subsystems[0]), 1),
        ];

        long bytes = Reference.LeastAllocated(() =>
        {
            foreach (var order in orders)
            {
                bench.Controller.Order = order;
                Run(seconds: 1);
            }
        });

        Assert.Equal((0, true), (bytes, bench.Controller.IsDriving));
    }

    /// <summary>For ξ̇ = −2ξ + y and y = t, ξ = t/2 − (1 − e^(−2t))/4, however the ticks fall.</summary>
    [Fact]
    public void UnevenTicksGiveTheContinuousSolution()
    {
        var observer = new ControlLaw(Matrix.FromRows([-2]), Matrix.Identity(1), Matrix.Identity(1), new Matrix(1, 1));
        var law = new RunningLaw(observer, null, Period);
        var random = new Random(1);
        double time = 0;
        law.Start([0]);

        while (time < 3)
        {
            double seconds = 3 * Period * random.NextDouble();
            time += seconds;
            law.Advance([time], seconds);
        }

        Assert.Equal(time / 2 - (1 - Math.Exp(-2 * time)) / 4, law.Output(0), 1e-4);
    }

    [Fact]
    public void TheExportedCGivesTheAgentsOutputsAlsoAtTheLimits()
    {
        using var scratch = new Scratch();
        scratch.Write("plant.json", Arm);
        scratch.Write("design.json", Arm.Design());
        scratch.Chorus("export plant.json --design design.json --out law.h --rate 1").Expect(1, "needs more than");
        scratch.Chorus("export plant.json --design design.json --out law.h --rate 100").Expect(0);
        List<double> readings = [];
        List<double> outputs = [];
        Start(Arm);
        for (int tick = 0; tick < 600; tick++)
        {
            Run(Period);
            readings.Add(bench.Controller.Sensors.X[0]);
            outputs.Add(bench.Controller.U[0]);
        }

        scratch.Write("main.c", $$"""
            #include <stdio.h>
            #include "law.h"
            static const double y[] = { {{string.Join(", ", readings.Select(value => $"{value:E17}"))}} };
            int main(void)
            {
                chorus_state_1 state;
                double u;
                for (int k = 0; k < 600; k++) {
                    (k ? chorus_step_1 : chorus_start_1)(&state, &y[k], &u);
                    u = u < -1 ? -1 : u > 1 ? 1 : u;
                    printf("%.17g\n", u);
                }
            }
            """);
        Child.Run([Need.Program("gcc"), "-std=c99", "-Wall", "-Wextra", "-Werror", "main.c"], scratch[""]).Expect(0);
        var printed = Child.Run([scratch["a.out"]]).Output.Trim().Split('\n').Select(double.Parse);

        Assert.InRange(outputs.Count(u => u == -1), 10, 500);
        Assert.Equal(outputs, printed, (a, b) => Math.Abs(a - b) < 1e-10);
    }

    private static GainSet Set(Plant plant) => new(1, "change", "", plant.Design().LawsFor(plant.Subsystems)[0], [], 1);

    private RunningLaw Start(Plant plant)
    {
        var gains = bench.Controller.Load(Set(plant), plant.Subsystems[0]);
        bench.Controller.Order = new Order(gains, Start: 1);
        return gains.Law;
    }

    private void Run(double seconds)
    {
        const int Steps = 20;
        for (int tick = 0; tick < Math.Round(seconds / Period); tick++)
        {
            bench.X[0] = angle;
            bench.Tick();
            for (int step = 0; step < Steps; step++)
            {
                rate += Period / Steps * (angle - 0.2 * rate + Applied + load);
                angle += Period / Steps * rate;
            }
        }
    }
}
