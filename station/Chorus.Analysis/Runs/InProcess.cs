using Chorus.Analysis.Conditions;
using Chorus.Analysis.Refinement;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Methods.Interior;
using Chorus.Methods.Proofs;
using Chorus.Methods.Refinement;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Analysis.Runs;

/// <summary>Designs and proofs on the PC, by the same roles that run on boards.</summary>
public static class InProcess
{
    private const string Diverges = ": the loop is unstable, and the plant diverges";

    /// <summary>One clique may take one part in this many of the PC's memory.</summary>
    private const int MemoryParts = 8;

    public static DesignResult Design(Plant plant, DesignOptions options, CancellationToken cancel)
    {
        var supervisor = new DesignSupervisor(WithinBudget(options.GraphOnPc(plant.Topology)), options);
        MemoryRun.Run(plant, supervisor, cancel: cancel);
        return supervisor.Result.Diagnosed(plant);
    }

    /// <summary>Has the roles check a design's K and X, and confirm or find its sample age.</summary>
    public static ProofSupervisor Check(
        Plant plant,
        DesignResult design,
        double? claimedAge,
        bool seekAge = true,
        Action<double, bool>? tried = null,
        CancellationToken cancel = default)
    {
        var proposals = Proposals(plant, design);
        var proof = new ProofSupervisor(ForProofs(plant), proposals)
        {
            ClaimedAge = claimedAge,
            SeeksAge = seekAge,
            AgeTried = tried ?? ((_, _) => { }),
        };
        MemoryRun.Run(plant, proof, cancel: cancel);
        return proof;
    }

    /// <summary>
    /// The design's largest proven sample age, in seconds; refuses a design that is not certified, whatever its file
    /// says.
    /// </summary>
    /// <param name="trustFile">The file's own age is tried first, and is the answer if it is proven.</param>
    public static double ProvenAge(
        Plant plant,
        DesignResult design,
        bool trustFile,
        Action<double, bool>? tried,
        CancellationToken cancel)
    {
        // A design for another plant is refused as such, whatever its status.
        design.LawsFor(plant.Subsystems);
        if (design.Status != DesignStatus.Certified)
        {
            throw ChorusException.Refused("The design is not certified.");
        }

        double? claimedAge = trustFile ? design.MaxSampleAgeSeconds : null;
        if (design.IsForWholeModel)
        {
            tried ??= (_, _) => cancel.ThrowIfCancellationRequested();
            return AgeOnWholeModel(plant, design, claimedAge, tried);
        }

        var proof = Check(plant, design, claimedAge, seekAge: true, tried, cancel);
        if (!proof.IsStable)
        {
            int states = plant.States + design.Subsystems.Sum(gain => gain.Law?.Order ?? 0);
            bool unstable = states <= WholeModel.MostStates && TrueCost(plant, design) is null;
            string reason = unstable ? Diverges : "";
            throw ChorusException.Refused($"The design's K and X prove nothing on this plant{reason}. Was it edited?");
        }

        return proof.ProvenAge ?? throw ChorusException.Refused("No sample age could be proven for these gains.");
    }

    /// <summary>The largest age that the roles prove through the subsystems' paths; null if they prove none.</summary>
    public static double? WiredAge(Plant wired, DesignResult design, CancellationToken cancel)
    {
        var proof = new ProofSupervisor(ForProofs(wired), Proposals(wired, design)) { AsWired = true };
        MemoryRun.Run(wired, proof, cancel: cancel);
        return proof.ProvenAge;
    }

    /// <summary>On the whole model; null if the loop is unstable.</summary>
    public static double? TrueCost(Plant plant, DesignResult design) =>
        new StraightPlant(plant).Loop(design.LawsFor(plant.Subsystems)).Cost;

    /// <summary>Lowers a certified design's true cost as a site's boards would.</summary>
    public static DesignResult Refine(
        Plant plant, DesignResult design, RefinementOptions options, CancellationToken cancel)
    {
        var refinement =
            new BoardRefinement(ForProofs(plant), (run, _) => MemoryRun.Run(plant, run, cancel: cancel), options);
        return refinement.Run(design, interruption: CancellationToken.None);
    }

    /// <summary>Each subsystem's law, with its X unless that has the wrong size.</summary>
    internal static Dictionary<string, Proposal> Proposals(Plant plant, DesignResult design)
    {
        var lyapunov = design.Subsystems.ToDictionary(gain => gain.Id, gain => gain.X);
        var proposals = new Dictionary<string, Proposal>();
        foreach (var (subsystem, law) in plant.Subsystems.Zip(design.LawsFor(plant.Subsystems)))
        {
            var x = lyapunov[subsystem.Id];
            bool fits = x is not null && x.Rows == subsystem.States + law.Order && x.Columns == x.Rows;
            proposals.Add(subsystem.Id, new Proposal(law, fits ? x : null));
        }

        return proposals;
    }

    private static double AgeOnWholeModel(
        Plant plant,
        DesignResult design,
        double? claimedAge,
        Action<double, bool> tried)
    {
        var proof = new WholeModelProof(new WholeLoop(plant, design.LawsFor(plant.Subsystems)));
        if (claimedAge is { } claimed && proof.Holds(claimed))
        {
            return claimed;
        }

        if (proof.LargestAge(tried) is { } largest)
        {
            return largest;
        }

        string advice = plant.HasVariants ? ": variants need an X, which 'chorus refine' looks for" : "";
        string reason = TrueCost(plant, design) is null ? Diverges : advice;
        throw ChorusException.Refused($"The design's gains have no proof on this plant{reason}.");
    }

    private static Decomposition ForProofs(Plant plant) =>
        WithinBudget(new Decomposition(plant.Topology, CliqueMerger.ForBoard().Choose));

    /// <summary>
    /// Refuses, before the memory is taken, a clique that would not leave this PC room for the others.
    /// </summary>
    private static Decomposition WithinBudget(Decomposition graph)
    {
        long availableMebibytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / Limits.Mebibyte;
        int mostMebibytes = (int)Math.Min(availableMebibytes / MemoryParts, Limits.MostBoardMebibytes);
        new Placement(graph).RequireWithin(mostMebibytes, "");
        return graph;
    }
}
