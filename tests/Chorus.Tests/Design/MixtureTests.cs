using Chorus.Analysis;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model.Graph;

namespace Chorus.Tests.Design;

/// <summary>Proofs that cover every choice of boards, against the eigenvalues of each choice.</summary>
public class MixtureTests
{
    private const int Boards = 3;
    private const int Seeds = 30;

    [Fact]
    public void WhereStoppedBoardsAreProvenEverySetOfThemLeavesAStableLoop()
    {
        List<(bool IsProven, bool IsStable)> results = [];
        foreach (var (plant, design) in DesignedPlants())
        {
            var laws = design.LawsFor(plant.Subsystems);
            var proof = Prove(plant, design, replaced: null, leastAgeWithStops: 1e-4);
            bool isStable = Choices().All(isStopped => IsStableWithStops(plant, laws, isStopped));
            results.Add((proof.ProvenAgeWithStops is not null, isStable));
        }

        Assert.DoesNotContain((true, false), results);
        Assert.InRange(results.Count(result => result.IsProven), 5, Seeds);
        Assert.InRange(results.Count(result => !result.IsStable), 5, Seeds);
    }

    [Fact]
    public void WhereASwitchOverOfObserversIsProvenEveryMixtureIsStable()
    {
        List<(bool IsProven, bool IsStable)> results = [];
        foreach (var (i, (plant, design)) in DesignedPlants().Index())
        {
            var laws = design.LawsFor(plant.Subsystems);
            double factor = i % 2 == 0 ? 0.8 : -2;
            var replaced = Array.ConvertAll(laws, law => new ControlLaw(law.A, law.B, factor * law.C, factor * law.D));
            var proof = Prove(plant, design, replaced, leastAgeWithStops: null);
            var mixtures = Choices().Select(isOld => laws.Select((law, s) => isOld[s] ? replaced[s] : law).ToArray());
            bool isStable = mixtures.All(mixture => IsStable(plant, mixture));
            results.Add((proof.SwitchOverIsProven, isStable));
        }

        Assert.DoesNotContain((true, false), results);
        Assert.InRange(results.Count(result => result.IsProven), 5, Seeds);
        Assert.InRange(results.Count(result => !result.IsStable), 5, Seeds);
    }

    /// <summary>Rings of subsystems near the edge of stability, of which the first two have observers.</summary>
    private static IEnumerable<(Plant Plant, DesignResult Design)> DesignedPlants()
    {
        for (int seed = 0; seed < Seeds; seed++)
        {
            var random = new Random(seed);
            var plant = new Plant("ring", [.. Enumerable.Range(0, Boards).Select(i => Draw(random, i))]);
            var design = plant.Design();
            if (design.Status == DesignStatus.Certified)
            {
                yield return (plant, design);
            }
        }
    }

    private static Subsystem Draw(Random random, int index)
    {
        var identity = Matrix.Identity(2);
        var a = Plants.Uniform(random, 2, 2).Plus(-0.8, identity);
        var own = new Dynamics(a, Plants.Uniform(random, 2, 1, 2), identity, identity, Matrix.Identity(1));
        var pull = new Coupling($"s{(index + 1) % Boards}", Plants.Uniform(random, 2, 2, 0.5));
        var outputs = new Outputs(Plants.Uniform(random, 1, 2), Matrix.Identity(1, 0.01), []);
        return new Subsystem($"s{index}", own, [pull]) { Outputs = index < 2 ? outputs : null };
    }

    private static IEnumerable<bool[]> Choices() => Enumerable
        .Range(0, 1 << Boards)
        .Select(bits => Enumerable.Range(0, Boards).Select(i => (bits >> i & 1) == 1).ToArray());

    private static ProofSupervisor Prove(
        Plant plant, DesignResult design, ControlLaw[]? replaced, double? leastAgeWithStops)
    {
        var laws = design.LawsFor(plant.Subsystems);
        var proposals = design.Subsystems.Index().ToDictionary(
            gain => gain.Item.Id,
            gain => new Proposal(laws[gain.Index], gain.Item.X, replaced?[gain.Index]));
        var proof = new ProofSupervisor(new Decomposition(plant.Topology), proposals)
        {
            SeeksAge = leastAgeWithStops is not null,
            LeastAgeWithStops = leastAgeWithStops,
        };
        MemoryRun.Run(plant, proof, cancel: Need.Cancel);
        return proof;
    }

    private static bool IsStableWithStops(Plant plant, ControlLaw[] laws, bool[] isStopped)
    {
        var none = new ControlLaw(new Matrix(1, 2));
        var subsystems = plant.Subsystems.Select((s, i) => isStopped[i] ? s with { Outputs = null } : s);
        var running = laws.Select((law, i) => isStopped[i] ? none : law);
        return IsStable(plant with { Subsystems = [.. subsystems] }, [.. running]);
    }

    private static bool IsStable(Plant plant, ControlLaw[] laws) =>
        Spectrum.Eigenvalues(new WholeLoop(plant, laws).Closed).All(pole => pole.Real < 0);
}
