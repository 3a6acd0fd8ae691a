using Chorus.Analysis.Refinement;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Analysis.Runs;

/// <summary>Designs and proofs on the PC, by the same roles that run on boards.</summary>
internal static class InProcess
{
    private const string Diverges = ": the loop is unstable, and the plant diverges";

    public static DesignResult Design(Plant plant, DesignOptions options, CancellationToken cancel)
    {
        var supervisor = new DesignSupervisor(WithinBudget(plant), options);
        MemoryRun.Run(plant, supervisor, cancel: cancel);
        return supervisor.Result;
    }

    /// <summary>Has the roles check a design's K and X, and confirm or find its sample age.</summary>
    public static ProofSupervisor Check(
        Plant plant, DesignResult design, double? claimedAge, bool seekAge = true, Action<double, bool>? tried = null, CancellationToken cancel = default)
    {
        var lyapunov = design.Subsystems.ToDictionary(gain => gain.Id, gain => gain.X);
        var proposals = plant.Subsystems.Zip(design.LawsFor(plant.Subsystems)).ToDictionary(
            pair => pair.First.Id,
            pair => new Proposal(pair.Second, lyapunov[pair.First.Id] is { } x && x.Rows == pair.First.States && x.Columns == x.Rows ? x : null));
        var proof = new ProofSupervisor(WithinBudget(plant), proposals) { ClaimedAge = claimedAge, SeeksAge = seekAge, AgeTried = tried ?? ((_, _) => { }) };
        MemoryRun.Run(plant, proof, cancel: cancel);
        return proof;
    }

    /// <summary>The design's largest proven sample age; refuses a design that is not certified, whatever its file says.</summary>
    public static double ProvenAge(Plant plant, DesignResult design, bool trustFile, Action<double, bool>? tried, CancellationToken cancel)
    {
        design.LawsFor(plant.Subsystems);
        if (design.Status != DesignStatus.Certified)
        {
            throw ChorusException.Refused("The design is not certified.");
        }

        if (design.IsForWholeModel)
        {
            var model = new WholeModel(plant);
            var whole = new WholeModelProof(model, model.Gain(design.LawsFor(plant.Subsystems)));
            return trustFile && design.MaxSampleAgeSeconds is { } claimed && whole.Holds(claimed) ? claimed
                : whole.LargestAge(tried ?? ((_, _) => cancel.ThrowIfCancellationRequested()))
                ?? throw ChorusException.Refused($"The design's gains have no proof on this plant{(TrueCost(plant, design) is null ? Diverges : "")}.");
        }

        var proof = Check(plant, design, trustFile ? design.MaxSampleAgeSeconds : null, seekAge: true, tried, cancel);
        bool unstable = !proof.IsStable && plant.States <= WholeModel.MostStates && TrueCost(plant, design) is null;
        return !proof.IsStable ? throw ChorusException.Refused($"The design's K and X prove nothing on this plant{(unstable ? Diverges : "")}. Was it edited?")
            : proof.ProvenAge ?? throw ChorusException.Refused("No sample age could be proven for these gains.");
    }

    /// <summary>Null if the loop is unstable.</summary>
    public static double? TrueCost(Plant plant, DesignResult design)
    {
        var model = new WholeModel(plant);
        return model.Cost(model.Gain(design.LawsFor(plant.Subsystems)));
    }

    public static DesignResult WithTrueCost(this DesignResult design, Plant plant) =>
        plant.States <= Limits.TrueCostStates && plant.Subsystems.Sum(s => s.Inputs + s.Own.M.Columns) <= WholeModel.MostStates
            && design.Subsystems.All(gain => gain.Law is not null)
            ? design with { TrueCost = TrueCost(plant, design) }
            : design;

    /// <summary>Refuses, before the memory is taken, a clique that would not leave this PC room for the others.</summary>
    private static Decomposition WithinBudget(Plant plant)
    {
        var graph = new Decomposition(plant.Topology);
        new Placement(graph).RequireWithin((int)Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / Limits.Mebibyte / 8, Limits.MostBoardMebibytes), "");
        return graph;
    }
}
