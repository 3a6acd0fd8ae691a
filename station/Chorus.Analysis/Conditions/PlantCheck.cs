using Chorus.Analysis.Runs;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Analysis.Conditions;

/// <summary>One class or condition of the paper, and whether a plant meets it.</summary>
/// <param name="Key">Its name in JSON.</param>
public sealed record CheckedCondition(string Key, string Name, Finding Finding);

/// <summary>Whether a plant can be controlled this way, and what that asks of each board.</summary>
public sealed record PlantCheck(
    Plant Plant, Decomposition Graph, IReadOnlyList<CheckedCondition> Conditions, IReadOnlyList<BoardNeeds> Boards)
{
    public const string DecentralizedKey = "decentralizedStabilizable";
    public const string FullyActuatedKey = "fullyActuated";

    public static PlantCheck Of(Plant plant, Action<string> progress, CancellationToken cancel)
    {
        var graph = new Decomposition(plant.Topology);
        var options = new DesignOptions(DesignMethod.Interior)
        {
            Progress = step => progress($"SDP: step {step.Iteration}"),
        };
        var design = InProcess.Design(plant, options, cancel);
        var classes = new PlantClasses(plant, design, progress);
        CheckedCondition[] conditions =
        [
            new("stabilizable", "stabilizable", classes.Stabilizable),
            new(DecentralizedKey, "by decentralized gains", classes.Decentralized),
            new(
                "stronglyDecentralizedStabilizable",
                "with a block-diagonal certificate",
                classes.StronglyDecentralized),
            new(FullyActuatedKey, "fully actuated", classes.FullyActuated),
            new("acyclic", "acyclic", classes.Acyclic),
            new("locallyStabilizable", "each subsystem stabilizable alone", classes.LocallyStabilizable),
            new("weaklyCoupled", "dynamically weakly coupled", classes.WeaklyCoupled),
            new("localHinfTest", "passes the local H∞ test", classes.LocalHinf),
            new("chordal", "chordal", PlantClasses.Chordal(graph)),
        ];
        var boards = new Placement(graph).Hosts.Select(host => BoardNeeds.Of(host, graph)).ToList();
        return new PlantCheck(plant, graph, conditions, boards);
    }
}
