using Chorus.Analysis.Refinement;
using Chorus.Methods.Interior;
using Chorus.Methods.Roles;
using Chorus.Methods.TrueCost;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Analysis.Runs;

/// <summary>
/// A design's true cost on the PC: by the roles' quadrature, or on the whole model where that is faster.
/// </summary>
public static class TrueCosts
{
    /// <summary>The whole model takes cubic time, which up to this size is a moment.</summary>
    private const int MostDenseStates = 200;

    /// <summary>The quadrature is cubic in a clique, at dozens of frequencies.</summary>
    private const int LargeCliqueStates = 40;

    /// <summary>Adds it where the design has gains. Those of a large plant must also be certified.</summary>
    public static DesignResult WithTrueCost(this DesignResult design, Plant plant, CancellationToken cancel = default)
    {
        if (design.Subsystems.Any(gain => gain.Law is null))
        {
            return design;
        }

        int inputsAndDisturbances = plant.Subsystems.Sum(s => s.Inputs + s.Own.M.Columns);
        bool isSmall = plant.States <= MostDenseStates && inputsAndDisturbances <= WholeModel.MostStates;
        var graph = new Decomposition(plant.Topology, CliqueMerger.None);
        bool isDense = graph.Cliques.Exists(clique => clique.Members.Sum(member => member.States) > LargeCliqueStates);
        if (design.CostBound is not null && !(isSmall && isDense))
        {
            design = Integrate(plant, graph, design, _ => { }, cancel).AddTo(design);
        }

        return isSmall && design.TrueCost is null ? OnWholeModel(plant, design) : design;
    }

    /// <summary>At any size, and for gains with or without a certificate.</summary>
    public static CostSupervisor Integrate(
        Plant plant, DesignResult design, Action<string> progress, CancellationToken cancel)
    {
        var graph = new Decomposition(plant.Topology, CliqueMerger.None);
        return Integrate(plant, graph, design, progress, cancel);
    }

    private static CostSupervisor Integrate(
        Plant plant, Decomposition graph, DesignResult design, Action<string> progress, CancellationToken cancel)
    {
        var cost = new CostSupervisor(graph, InProcess.Proposals(plant, design))
        {
            Progress = count => progress($"true cost: {count} frequencies"),
        };
        MemoryRun.Run(plant, cost, cancel: cancel);
        return cost;
    }

    private static DesignResult OnWholeModel(Plant plant, DesignResult design)
    {
        var straight = new StraightPlant(plant);
        var tuning = new Tuning(straight.Plant, straight.Straighten(design.LawsFor(plant.Subsystems)));
        var model = tuning.Model;
        var function = new CostFunction(model, model.A, model.Noise, model.Q, model.R) { Unseen = tuning.Unseen };
        if (function.At(tuning.Start) is not { } point)
        {
            return design;
        }

        double saving = 0.5 * point.Gradient.Inner(function.Precondition(point, point.Gradient));
        return design with { TrueCost = point.Cost, RefiningPromise = point.Cost > 0 ? saving / point.Cost : 0 };
    }
}
