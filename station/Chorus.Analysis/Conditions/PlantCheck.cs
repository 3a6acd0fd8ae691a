using Chorus.Analysis.Runs;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Analysis.Conditions;

/// <summary>One class or condition of the paper, and whether a plant meets it.</summary>
/// <param name="Key">Its name in JSON.</param>
public sealed record CheckedCondition(string Key, string Name, Finding Finding);

/// <summary>Merged cliques, and what they ask of each board.</summary>
/// <param name="IsOfSite">A site has chosen them; otherwise they are those of a design on this PC.</param>
public sealed record MergedCliques(Decomposition Graph, IReadOnlyList<BoardNeeds> Boards, bool IsOfSite);

/// <summary>Whether a plant can be controlled this way, and what that asks of each board.</summary>
public sealed record PlantCheck(
    Plant Plant, Decomposition Graph, IReadOnlyList<CheckedCondition> Conditions, IReadOnlyList<BoardNeeds> Boards)
{
    public const string DecentralizedKey = "decentralizedStabilizable";
    public const string CertifiableKey = "stronglyDecentralizedStabilizable";
    public const string FullyActuatedKey = "fullyActuated";

    /// <summary>The cliques of the interior method and the proofs; null where they are the paper's.</summary>
    public MergedCliques? Merged { get; init; }

    /// <param name="site">Who hosts what; null for the boards that a design on this PC plays.</param>
    public static PlantCheck Of(Plant plant, Action<string> progress, CancellationToken cancel, SitePlan? site = null)
    {
        var placement = site?.Placement ?? new Placement(new Decomposition(plant.Topology));
        var graph = placement.Graph;
        var options = new DesignOptions(DesignMethod.Interior)
        {
            Progress = step => progress($"SDP: step {step.Iteration}"),
        };

        // The paper's classes are those of the nominal plant, under gains on its whole state.
        var nominal = plant with
        {
            Subsystems =
                [.. plant.Subsystems.Select(s => s with { Own = s.Own.Cases[0], Outputs = null, Integrals = [] })],
        };
        var design = InProcess.Design(nominal, options, cancel);
        var classes = new PlantClasses(nominal, design, progress);
        CheckedCondition[] conditions =
        [
            new("stabilizable", "stabilizable", classes.Stabilizable),
            new(DecentralizedKey, "by decentralized gains", classes.Decentralized),
            new(CertifiableKey, "with a block-diagonal certificate", classes.StronglyDecentralized),
            new(FullyActuatedKey, "fully actuated", classes.FullyActuated),
            new("acyclic", "acyclic", classes.Acyclic),
            new("locallyStabilizable", "each subsystem stabilizable alone", classes.LocallyStabilizable),
            new("weaklyCoupled", "dynamically weakly coupled", classes.WeaklyCoupled),
            new("localHinfTest", "passes the local H∞ test", classes.LocalHinf),
            new("chordal", "chordal", PlantClasses.Chordal(graph)),
            new("detectable", "detectable", Detectability.OfWhole(plant)),
            new("locallyDetectable", "each subsystem detectable alone", Detectability.OfEach(plant)),
        ];
        if (!plant.Subsystems.All(s => s.IsPlain))
        {
            var whole = Designable(InProcess.Design(plant, options, cancel));
            conditions =
                [.. conditions, new("certifiedAsGiven", "certified with its outputs, integrals and variants", whole)];
        }
        var forSweeps = site?.ForSweeps ?? new Placement(options.GraphOnPc(plant.Topology));
        bool isMerged = forSweeps.Graph.Cliques.Count < graph.Cliques.Count;
        return new PlantCheck(plant, graph, conditions, Needs(placement))
        {
            Merged = isMerged ? new MergedCliques(forSweeps.Graph, Needs(forSweeps), site is not null) : null,
        };

        List<BoardNeeds> Needs(Placement hosts) => BoardNeeds.Of(hosts, site?.SharesClosedLoops ?? true);
    }

    private static Finding Designable(DesignResult design) => design.Status switch
    {
        DesignStatus.Certified => Finding.Yes($"The design has a proven cost of at most {design.CostBound:G6}."),
        DesignStatus.Infeasible => Finding.No(string.Join(' ', design.Notes)),
        _ => Finding.Undecided(string.Join(' ', design.Notes)),
    };
}
