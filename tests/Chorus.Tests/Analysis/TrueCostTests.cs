using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Methods.TrueCost;

namespace Chorus.Tests.Analysis;

public class TrueCostTests
{
    [Theory]
    [MemberData(nameof(Reference.All), MemberType = typeof(Reference))]
    public void TheQuadratureAgreesWithSciPysGramians(string name)
    {
        using var scratch = new Scratch();
        var plant = Reference.Plant(name);
        var design = plant.Design();
        string[] files =
            [Need.Shared("tools/oracle.py"), scratch.Write("p.json", plant), scratch.Write("d.json", design)];
        var dense = Child.Run([.. Need.Python("dense_gradient.py"), .. files]).Expect(0).Json;

        var found = Integrate(plant, design);
        Reference.AssertClose(dense.GetProperty("cost").GetDouble(), found.Cost, 1e-7);
        var expected = found.Graph.Nodes
            .SelectMany(node => dense.GetProperty("gradients").GetProperty(node.Id).EnumerateArray())
            .Select(entry => entry.GetDouble());
        var pairs = expected.Zip(found.Slopes.SelectMany(slope => slope.OfCost.Values)).ToList();
        double error = pairs.Sum(pair => Math.Pow(pair.First - pair.Second, 2));
        Assert.InRange(Math.Sqrt(error / pairs.Sum(pair => pair.First * pair.First)), 0, 1e-5);
    }

    /// <summary>With Q = I an oscillator costs (1 + ω²)/(4ζω³). The weakly excited one must not be missed.</summary>
    [Theory]
    [InlineData(1e-2)]
    [InlineData(1e-6)]
    public void NarrowResonancesAreFoundAndAnUnstableOneIsCounted(double damping)
    {
        (double Omega, double Noise)[] modes = [(0.37, 1), (1.1, 1e-2), (950, 30)];
        double expected = modes.Sum(
            mode => mode.Noise * mode.Noise * (1 + mode.Omega * mode.Omega) / (4 * damping * Math.Pow(mode.Omega, 3)));
        Reference.AssertClose(expected, Open(_ => damping).Cost, 1e-6);

        var unstable = Open(i => i == 1 ? -damping : damping);
        Assert.Equal((false, null), (unstable.IsStable, unstable.Cost));

        CostSupervisor Open(Func<int, double> dampingOf)
        {
            var b = Matrix.FromRows([0], [1]);
            var subsystems = modes.Select((mode, i) =>
            {
                var a = Matrix.FromRows([0, 1], [-mode.Omega * mode.Omega, -2 * dampingOf(i) * mode.Omega]);
                return new Subsystem(
                    $"s{i}", new Dynamics(a, b, mode.Noise * b, Matrix.Identity(2), Matrix.Identity(1)), []);
            });
            var plant = new Plant("modes", [.. subsystems]);
            var gains = plant.Subsystems.Select(s => new LocalGain(s.Id, new ControlLaw(new Matrix(1, 2)), null, null));
            return Integrate(plant, new DesignResult(plant.Name, DesignStatus.Uncertified, "none", [.. gains]));
        }
    }

    /// <summary>Modes that cost nothing, and lie between or beyond the first points of the rule.</summary>
    [Theory]
    [InlineData(-1e-3, 30)]
    [InlineData(-1e-7, 0)]
    [InlineData(-1e7, 0)]
    public void AStableModeThatNoNoiseShowsIsCountedAsStable(double real, double imaginary)
    {
        var none = new Matrix(2, 0);
        var a = Matrix.FromRows([real, imaginary], [-imaginary, real]);
        var quiet = new Subsystem("quiet", new Dynamics(a, none, none, Matrix.Identity(2), new Matrix(0, 0)), []);
        var others = Enumerable.Range(0, 200).Select(i => Plants.Scalar($"s{i}", 0, 1));
        var plant = new Plant("p", [quiet, .. others]);
        var laws = plant.Subsystems.Select(s => new ControlLaw(s.Inputs == 0 ? new Matrix(0, 2) : Matrix.Identity(1)));
        LocalGain[] gains = [.. plant.Subsystems.Zip(laws, (s, law) => new LocalGain(s.Id, law, null, null))];

        // An integrator under a unit gain costs 1.
        Reference.AssertClose(
            200, Integrate(plant, new DesignResult("p", DesignStatus.Uncertified, "", gains)).Cost, 1e-7);
    }

    [Fact]
    public void EvaluateGivesTheTrueCostOfAPlantThatIsTooLargeForTheRest()
    {
        using var scratch = new Scratch();
        const int Copies = 401;
        var chain = RandomChain.Draw(3, 1);
        var copies = Enumerable.Range(0, Copies).SelectMany(copy => chain.Subsystems.Select(s => s with
        {
            Id = $"{s.Id}c{copy}",
            Incoming = [.. s.Incoming.Select(c => c with { From = $"{c.From}c{copy}" })],
        }));
        scratch.Write("plant.json", new Plant("copies", [.. copies]));
        var design = scratch.Chorus("design plant.json --transport memory --out design.json --json").Expect(0).Json;
        var result = scratch.Chorus("evaluate plant.json --design design.json --json").Expect(0).Json;

        double expected = Copies * InProcess.TrueCost(chain, chain.Design()) ?? 0;
        Reference.AssertClose(expected, design.GetProperty("trueCost").GetDouble(), 1e-3);
        Reference.AssertClose(expected, result.GetProperty("trueCost").GetDouble(), 1e-3);
        Assert.Null(result.GetProperty("lqrCost").GetString());
        Assert.Null(result.GetProperty("slowestPole").GetString());
    }

    private static CostSupervisor Integrate(Plant plant, DesignResult design) =>
        TrueCosts.Integrate(plant, design, _ => { }, Need.Cancel);
}
