namespace Chorus.Tests.Library;

using Chorus.Control;

public class ControllerTests
{
    private static readonly Plant Pair = new("pair", [Scalar.Subsystem("a", 0), Scalar.Subsystem("b", 2)]);

    [Fact]
    public void EachSubsystemFeedsBackItsOwnStateAndAStepAllocatesNothing()
    {
        var controller = Controller.Create(Pair, Scalar.Designed(Pair), 0.01, Need.Cancel);
        double[] x = [1, -2];
        double[] u = new double[2];
        controller.Step(x, u);

        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int i = 0; i < 1000; i++)
        {
            controller.Step(x, u);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Reference.AssertClose(-Scalar.Optimum(0), u[0], 0.02);
        Reference.AssertClose(2 * Scalar.Optimum(2), u[1], 0.02);

        double[] own = new double[1];
        controller.ForSubsystem("b").Step([-2], own);
        Assert.Equal(u[1], own[0]);
    }

    /// <summary>On ẋ = x + u + 0.5, only an integral can bring x to zero.</summary>
    [Fact]
    public void AnObserverWithAnIntegralRemovesALoadOnAWeakerDrive()
    {
        var rough = Scalar.Subsystem("a", 1) with
        {
            C = Scalar.Of(2),
            V = Scalar.Of(0.01),
            Integrals = [new Integral(Reading: 0, Weight: 1)],
            Variants = [new Variant(B: Scalar.Of(0.7))],
        };
        var plant = new Plant("copy", new Plant("p", [rough]).GetSubsystems());
        var design = Scalar.Designed(plant);

        var run = Rehearsal.Integrate(
            plant, design, (_, x, u, rates) =>
                rates[0] = x[0] + 0.7 * u[0] + 0.5, [0], new() { Seconds = 30 }, null, Need.Cancel);

        Assert.Equal(0, run.States.Column(0)[^1], 1e-6);
        Assert.Equal(-0.5 / 0.7, run.Inputs.Column(0)[^1], 1e-6);
        Assert.Equal((2, 1), (design.GetController("a").A.RowCount, plant.GetSubsystems()[0].Variants.Count));
        Assert.InRange(Designer.Evaluate(plant, design, null, Need.Cancel).Margins?[0].LeastGain ?? 0, 0.1, 0.7);
    }

    [Fact]
    public void ABadReadingOrPeriodIsRefused()
    {
        var design = Scalar.Designed(Pair);
        var controller = Controller.Create(Pair, design, 0.01, Need.Cancel);
        double[] u = [7, 7];

        Assert.Throws<BadInputException>(() => controller.Step([1, double.NaN], u));
        Assert.Throws<ArgumentOutOfRangeException>(() => controller.Step([1], u));
        Assert.Throws<ArgumentException>(() => controller.Step(u, u));
        Assert.Equal([7, 7], u);

        // With a = 2 and its best gain, sampling in step turns unstable at 0.51 s.
        Assert.Throws<RefusedException>(() => Controller.Create(Pair, design, 0.51, Need.Cancel));
        Assert.Throws<BadInputException>(() => Controller.Create(Pair, design, double.NaN, Need.Cancel));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(-5000)]
    public void ARehearsalFollowsTheExactSampledLoop(double a)
    {
        const double Period = 0.01;
        var plant = Scalar.Plant(2);
        var design = Scalar.Designed(plant);
        double k = design.GetGain("only")[0, 0];
        var options = new RehearsalOptions { Seconds = 3, PeriodSeconds = Period };

        var run = Rehearsal.Integrate(
            plant, design, (_, x, u, rates) => rates[0] = a * x[0] + u[0], [1], options, null, Need.Cancel);

        double ratio = Math.Exp(a * Period) - k * (Math.Exp(a * Period) - 1) / a;
        Assert.Equal(RehearsalOutcome.Settled, run.Outcome);
        Assert.Equal(300, run.States.RowCount);
        Assert.All(Enumerable.Range(0, 300), i => Assert.Equal(Math.Pow(ratio, i), run.States[i, 0], 1e-6));
        Reference.AssertClose(Period * (1 + k * k) / (1 - ratio * ratio), run.Cost, 1e-4);
    }

    [Theory]
    [InlineData(1, RehearsalOutcome.Unsettled)]
    [InlineData(3, RehearsalOutcome.Diverged)]
    public void APlantThatTheGainsDoNotHoldIsNotCalledSettled(int power, RehearsalOutcome expected)
    {
        var plant = Scalar.Plant(2);

        var run = Rehearsal.Integrate(
            plant,
            Scalar.Designed(plant),
            (_, x, u, rates) => rates[0] = 5 * Math.Pow(x[0], power) + u[0],
            initialStates: [2],
            cancellationToken: Need.Cancel);

        Assert.Equal(expected, run.Outcome);
    }
}
