using Chorus.Analysis;
using Chorus.Methods.Design;

namespace Chorus.Tests.Design;

public class InfeasibilityTests
{
    public static TheoryData<string> Methods => [.. Enum.GetNames<DesignMethod>()];

    [Theory]
    [MemberData(nameof(Methods))]
    public void TheAppendixsCounterexampleIsInfeasible(string method)
    {
        var plant = new Plant("appendix", [Plants.Scalar("a", 1, 0, ("b", 2)), Plants.Scalar("b", 0, 1, ("a", -1))]);
        AssertInfeasible(plant.Design(Enum.Parse<DesignMethod>(method)), "actuator", "a");
    }

    [Fact]
    public void AChainNamesItsUnactuatedMember()
    {
        var plant = RandomChain.Draw(9, 1).With(3, s => s with { Own = s.Own with { B = new Matrix(2, 1) } });
        Assert.All(
            Enumerable.Range(0, 5),
            seed => AssertInfeasible(Plants.InOtherUnits(plant, seed).Design(), "actuator", "n4"));
    }

    /// <summary>
    /// Two stable subsystems without inputs have the poles −1 ± 1.5; nothing that the others do can reach them.
    /// </summary>
    [Theory]
    [MemberData(nameof(Methods))]
    public void AStrongLoopNamesOnlyItsMembers(string method)
    {
        var plant = new Plant("loop",
        [
            Plants.Scalar("a", 1, 1, ("b", 1)),
            Plants.Scalar("b", -1, 0, ("c", 1.5), ("a", 1)),
            Plants.Scalar("c", -1, 0, ("b", 1.5)),
            Plants.Scalar("d", -1, 0, ("c", 0.1)),
            Plants.Scalar("e", 2, 1, ("d", 1)),
        ]);
        var design = Plants.InOtherUnits(plant, 1).Design(Enum.Parse<DesignMethod>(method));
        AssertInfeasible(design, "Merge them", "b", "c");
    }

    /// <summary>ẋ = [−1 g; g −1]x has the certificate X = I for every g below one.</summary>
    [Theory]
    [InlineData(1e-2)]
    [InlineData(1e-5)]
    [InlineData(1e-8)]
    [InlineData(1e-11)]
    [InlineData(1e-14)]
    public void ABarelyFeasibleLoopIsNeverCalledInfeasible(double room)
    {
        Subsystem[] subsystems =
        [
            Plants.Scalar("a", -1, 0, ("b", 1 - room), ("u", 1)),
            Plants.Scalar("b", -1, 0, ("a", 1 - room)),
            Plants.Scalar("u", 1, 1),
        ];
        var plant = new Plant("thin", subsystems);
        DesignStatus[] allowed = room >= 1e-5
            ? [DesignStatus.Certified]
            : [DesignStatus.Certified, DesignStatus.Uncertified];
        Assert.Contains(plant.Design(DesignMethod.Auto).Status, allowed);
    }

    /// <summary>
    /// An acyclic plant of stable subsystems is feasible (the paper's second proposition), however its X must grow
    /// along the way.
    /// </summary>
    [Theory]
    [InlineData(4, 10)]
    [InlineData(12, 10)]
    [InlineData(30, 100)]
    public void AnAmplifyingCascadeIsNeverCalledInfeasible(int length, double gain)
    {
        var followers = Enumerable.Range(1, length).Select(i => Plants.Scalar($"s{i}", -1, 0, ($"s{i - 1}", gain)));
        var plant = new Plant("cascade", [Plants.Scalar("s0", 1, 1), .. followers]);
        DesignStatus[] allowed = length == 4
            ? [DesignStatus.Certified]
            : [DesignStatus.Certified, DesignStatus.Uncertified];
        Assert.Contains(plant.Design().Status, allowed);
    }

    [Theory]
    [InlineData(1e-4)]
    [InlineData(1e-7)]
    [InlineData(1e-10)]
    public void ABarelyControllableSubsystemIsNeverCalledInfeasible(double split)
    {
        var own = new Dynamics(
            Matrix.Diagonal([1, 1 + split]),
            Matrix.FromRows([1], [1]),
            Matrix.Identity(2),
            Matrix.Identity(2),
            Matrix.Identity(1));
        Assert.NotEqual(DesignStatus.Infeasible, new Plant("twins", [new Subsystem("s", own, [])]).Design().Status);
    }

    private static void AssertInfeasible(DesignResult design, string advice, params string[] culprits)
    {
        Assert.True(design.Status == DesignStatus.Infeasible, string.Join(' ', design.Notes));
        Assert.Equal(culprits, design.InfeasibleSubsystems);
        Assert.Contains(advice, design.Notes[^1]);
    }
}
