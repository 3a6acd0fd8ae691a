using System.Text.Json;
using System.Text.Json.Nodes;
using Chorus.Analysis.Runs;
using Chorus.Cli;
using Chorus.Methods.Loops;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Protocol.Commissioning;

namespace Chorus.Tests.Design;

/// <summary>Proofs of the loop with its filters, integrals and lags, against an exact simulation in SciPy.</summary>
public class WiredProofTests
{
    private static readonly ReadingPath Ideal = ReadingPath.Ideal;

    [Fact]
    public void NoneOf200WiringsThatIsProvenIsUnstableOnIndependentClocks()
    {
        var rigs = Rigs();
        var cases = new JsonArray();
        List<bool?> verdicts = [];
        for (int seed = 0; seed < 200; seed++)
        {
            var rig = rigs[seed % rigs.Length];
            var random = new Random(seed);
            var wired = rig.Plant.WithEach(s => s with { Paths = Draw(rig, random) });
            var (isProven, age) = Judge(wired, rig);
            verdicts.Add(isProven);
            cases.Add(Case(wired, rig.Design, age, seed));
        }

        var radii = Radii(cases).Zip(verdicts).ToLookup(pair => pair.Second, pair => pair.First);

        Assert.All(radii[true], radius => Assert.InRange(radius, 0, 1));
        Assert.InRange(radii[true].Count(), 80, 180);
        Assert.InRange(radii[false].Count(radius => radius > 1), 20, 120);
        Assert.InRange(radii[false].Count(radius => radius <= 1), 0, radii[false].Count() / 5);
        TestContext.Current.SendDiagnosticMessage(
            $"{radii[true].Count()} proven; "
            + $"{radii[false].Count()} refused, of which {radii[false].Count(r => r > 1)} are unstable; "
            + $"{radii[null].Count()} undecided, of which {radii[null].Count(r => r > 1)} are unstable");
    }

    /// <summary>Each arm holds alone through this lag, but dampers between them make them swing together.</summary>
    [Fact]
    public void ALoopThatIsUnstableOnlyAsAWholeIsRefusedWithItsCause()
    {
        static Coupling Damp(Coupling c) => c with { A = c.A.Copy().AddBlock(1, 1, Matrix.Identity(1, 0.5)) };
        var damped = Arms().WithEach(s => s with { Incoming = [.. s.Incoming.Select(Damp)] });
        var design = damped.Design();
        var laws = design.LawsFor(damped.Subsystems);
        var wirings = Enumerable.Range(1, 200)
            .Select(step => damped.WithEach(s => s with { Paths = Paths(0.01 * step, Ideal, Ideal) }));
        var wired = wirings.Last(
            plant => plant.Subsystems.Zip(laws).All(pair => WiringBlame.OfOwnLoop(pair.First, pair.Second) is null));

        var refusal =
            Assert.Throws<ChorusException>(() => WiredProof.Judge(wired, design, 1, 0.01, false, Need.Cancel));

        Assert.Matches(
            "The whole loop is unstable as wired.*lag_seconds = [0-9.]+ on input 'u' of board '[abc]'",
            refusal.Message);
        Assert.True(Radii([Case(wired, design, 0.01, 0)])[0] > 1);
    }

    /// <summary>
    /// The board's integral takes the place of the model's, which is false if a neighbour feels the model's.
    /// </summary>
    [Theory]
    [InlineData(0, true)]
    [InlineData(0.01, false)]
    public void AnIntegralThatDrivesANeighbourIsNotTakenForTheBoards(double pull, bool isProven)
    {
        var plant = ArmsWithIntegrals().With(1, s => s with
        {
            Incoming = [.. s.Incoming.Select(c => c with { A = c.A.Copy().AddBlock(1, 2, Matrix.Identity(1, pull)) })],
        });
        var wired =
            plant.WithEach(s => s with { Paths = Paths(0, Ideal, Ideal, new ReadingPath(PathKind.Integral, 0, 1, 0)) });

        Assert.Equal(isProven, InProcess.WiredAge(wired, plant.Design(), Need.Cancel) is not null);
    }

    /// <summary>A neighbour moves this state, and the board's integral would not show it.</summary>
    [Fact]
    public void AStateThatCanDriftFromTheBoardsIntegralHasNoProof()
    {
        var plant = ArmsWithIntegrals().With(1, s => s with
        {
            Incoming = [.. s.Incoming.Select(c => c with { A = c.A.Copy().AddBlock(2, 0, Matrix.Identity(1, 0.1)) })],
        });
        var integral = new ReadingPath(PathKind.Integral, 0, 1, 0);
        var wired = plant.WithEach(s => s with { Paths = Paths(0, Ideal, Ideal, integral) });

        var verdict = WiredProof.Judge(wired, plant.Design(), 0.1, 0.01, isRequired: false, Need.Cancel);

        Assert.NotNull(verdict.WhyUnproven);
    }

    [Theory]
    [InlineData(1e-2)]
    [InlineData(1e-4)]
    public void LagsThatAreFarFasterThanTheLoopCostNoAge(double seconds)
    {
        var plant = Examples.Plant("lower-tanks").WithGains(0.9, 1.1);
        var design = plant.Design();
        var wired = plant.WithEach(s => s with { Paths = Paths(seconds, Ideal with { LagSeconds = seconds }) });

        double ideal = InProcess.ProvenAge(plant, design, trustFile: false, null, Need.Cancel);

        Reference.AssertClose(ideal, InProcess.WiredAge(wired, design, Need.Cancel), 0.1);
    }

    [Theory]
    [InlineData("tanks", true)]
    [InlineData("lower-tanks", true)]
    [InlineData("pendulums", false)]
    public void StoppedBoardsAreProvenOnlyWhereThePlantCanDoWithoutThem(string example, bool isProven)
    {
        var plant = Examples.Plant(example);
        var design = plant.Design();
        var proposals = design.Subsystems.Zip(design.LawsFor(plant.Subsystems))
            .ToDictionary(pair => pair.First.Id, pair => new Proposal(pair.Second, pair.First.X));
        var proof = new ProofSupervisor(new Decomposition(plant.Topology), proposals) { LeastAgeWithStops = 0.002 };

        MemoryRun.Run(plant, proof, cancel: Need.Cancel);

        Assert.NotNull(proof.ProvenAge);
        Assert.Equal(isProven, proof.ProvenAgeWithStops is not null);
    }

    private static Plant Arms() => ArmsRig.Model;

    private static Plant ArmsWithIntegrals() => StateFeedback.Plant(Arms().Integrating(reading: 0, weight: 0.2));

    private static SignalPaths Paths(double driveLag, params ReadingPath[] readings) =>
        new(PeriodSeconds: 0.01, readings, [new DrivePath("u", driveLag, 0)]);

    private static Rig[] Rigs()
    {
        const PathKind Measured = PathKind.Measured;
        const PathKind Derivative = PathKind.Derivative;

        // A damper between neighbours acts on the angle's rate here, which a derivative must then be posed on.
        var damped = Arms().WithEach(s => s with
        {
            Incoming = [.. s.Incoming.Select(c => c with { A = c.A.Copy().AddBlock(0, 0, Matrix.Identity(1, 0.05)) })],
        });
        return
        [
            new(Arms(), 0.4, Measured, Derivative),
            new(damped, 0.4, Measured, Derivative),
            new(ArmsWithIntegrals(), 0.4, Measured, Derivative, PathKind.Integral),
            new(Arms().Measuring([0], noise: 1e-3), 0.15, Measured),
            new(Arms().Integrating(reading: 0), 0.4, Measured, Derivative),
            new(Arms().Measuring([0, 1], noise: 1e-2).Integrating(reading: 0), 0.2, Measured, Derivative),
            new(Arms(), 0.4, Measured, Measured),
            new(Examples.Plant("pendulums"), 0.08, Measured, Derivative, Measured, Derivative),
        ];
    }

    private static SignalPaths Draw(Rig rig, Random random)
    {
        var readings = rig.Kinds.Select((kind, i) => kind switch
        {
            PathKind.Derivative => new ReadingPath(kind, Source: i - 1, Scale(), Lag()),
            PathKind.Integral => new ReadingPath(kind, Source: 0, Scale(), 0),
            _ => Ideal with { LagSeconds = random.Next(3) == 0 ? Lag() : 0 },
        });
        return Paths(random.Next(2) == 0 ? Lag() : 0, [.. readings]) with { PeriodSeconds = rig.LagSeconds / 40 };

        double Lag() => rig.LagSeconds * Math.Pow(10, 1.8 * random.NextDouble() - 1.5);

        double Scale() => random.Next(30) == 0 ? -1 : 0.7 + 0.6 * random.NextDouble();
    }

    /// <summary>True if proven, with the proven age; false if shown unstable; and otherwise null.</summary>
    private static (bool? IsProven, double Age) Judge(Plant wired, Rig rig)
    {
        double period = rig.LagSeconds / 40;
        try
        {
            var verdict = WiredProof.Judge(wired, rig.Design, rig.IdealAge, period, isRequired: true, Need.Cancel);
            return (true, verdict.AgeSeconds);
        }
        catch (ChorusException e)
        {
            return (e.Message.Contains("unstable as wired", StringComparison.Ordinal) ? false : null, period);
        }
    }

    private static JsonObject Case(Plant wired, DesignResult design, double age, int seed) => new()
    {
        ["plant"] = JsonNode.Parse(PlantFile.Write(wired)),
        ["design"] = JsonNode.Parse(DesignFile.Write(design)),
        ["paths"] = new JsonArray(
            [.. wired.Subsystems.Select(s => JsonSerializer.SerializeToNode(s.Paths, SiteJson.Default.SignalPaths))]),
        ["age"] = age,
        ["seed"] = seed,
    };

    private static double[] Radii(JsonArray cases)
    {
        using var scratch = new Scratch();
        string[] command = [.. Need.Python("wired_loops.py"), scratch.Write("cases.json", cases.ToJsonString())];
        return Child.Run(command).Expect(0).Json.Deserialize<double[]>() ?? [];
    }

    /// <param name="LagSeconds">About the lag that tips it over.</param>
    private sealed record Rig(Plant Plant, double LagSeconds, params PathKind[] Kinds)
    {
        public DesignResult Design { get; } = Plant.Design();

        public double IdealAge => InProcess.ProvenAge(Plant, Design, trustFile: false, null, Need.Cancel);
    }
}
