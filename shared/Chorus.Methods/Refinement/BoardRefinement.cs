using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Methods.TrueCost;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Methods.Refinement;

/// <summary>The sample age that refined gains must be proven for.</summary>
/// <param name="AsWired">With the filters and lags of the board files.</param>
public sealed record AgeNeed(double Seconds, bool AsWired);

/// <summary>How a refinement by the roles is to run.</summary>
public sealed record RefinementOptions
{
    /// <summary>The first that the start meets is kept. With none, a share of the start's own age is.</summary>
    public IReadOnlyList<AgeNeed> Needs { get; init; } = [];

    /// <summary>
    /// Is given each design that is better than the last, so that nothing is lost if the run is cut off.
    /// </summary>
    public Action<DesignResult> Keep { get; init; } = _ => { };

    public Action<string> Progress { get; init; } = _ => { };

    /// <summary>Asked after each step.</summary>
    public Func<bool> IsTimeUp { get; init; } = () => false;
}

/// <summary>
/// Lowers the true cost of a certified design, by the roles and with no central model. Each stage has a lower barrier
/// than the last, and counts only as far as its gains keep the sample age.
/// </summary>
/// <param name="direct">Carries out one run of the roles, on whatever transport.</param>
public sealed class BoardRefinement(
    Decomposition graph, Action<Supervisor, CancellationToken> direct, RefinementOptions options)
{
    public const string Method = "refine";

    /// <summary>Of the start's proven age, where nothing says what the boards need.</summary>
    private const double KeptShareOfAge = 0.25;

    /// <summary>A stage ends about this share of the cost above the best provable gains.</summary>
    private static readonly double[] Barriers = [0.1, 0.02, 0.004];

    private int steps;

    /// <summary>An interruption ends the descent, after which the best gains so far still get their proofs.</summary>
    public DesignResult Run(DesignResult start, CancellationToken interruption = default)
    {
        options.Keep(start);
        AgeNeed? need;
        try
        {
            start = start.TrueCost is null ? Costed(start, interruption) : start;
            need = start.TrueCost > 0 ? ChooseNeed(start, interruption) : null;
        }
        catch (OperationCanceledException) when (interruption.IsCancellationRequested)
        {
            return Noted(start, "The refinement was interrupted before its first step.");
        }

        if (start.TrueCost is not > 0)
        {
            return Noted(start, "There is nothing to refine: the true cost is zero, or could not be integrated.");
        }

        var best = Refine(start, need, () => options.IsTimeUp() || interruption.IsCancellationRequested);
        return interruption.IsCancellationRequested ? Noted(best, "The refinement was interrupted.") : best;
    }

    private static DesignResult Noted(DesignResult design, string note) =>
        design with { RefiningPromise = 0, Notes = [.. design.Notes, note] };

    private static string Describe(double? before, AgeNeed? need, bool isLimited)
    {
        string origin = $"Refined from a true cost of {before:G6}.";
        if (need is null)
        {
            return origin;
        }

        string age = $"{Wording.Time(need.Seconds)}{(need.AsWired ? " as wired" : "")}";
        return isLimited
            ? $"{origin} Better gains would not keep a sample age of {age}."
            : $"{origin} The gains are proven for a sample age of at least {age}.";
    }

    private DesignResult Refine(DesignResult start, AgeNeed? need, Func<bool> mustEnd)
    {
        var best = start;
        foreach (double barrier in Barriers)
        {
            var path = Descend(best, barrier, mustEnd);
            int kept = need is null ? path.Count : KeptSteps(path, need);
            bool isLimited = kept < path.Count;
            if (kept > 0 && Costed(path[kept - 1], CancellationToken.None) is var next && next.TrueCost < best.TrueCost)
            {
                best = next with { Method = Method, Iterations = steps, MaxSampleAgeSeconds = null };
            }

            best = best with { RefiningPromise = 0, Notes = [Describe(start.TrueCost, need, isLimited)] };
            options.Keep(best);
            if (isLimited || mustEnd())
            {
                break;
            }
        }

        return best;
    }

    private DesignResult Costed(DesignResult design, CancellationToken cancel)
    {
        var cost = new CostSupervisor(graph, Proposal.AllOf(design));
        direct(cost, cancel);
        return cost.AddTo(design);
    }

    private List<DesignResult> Descend(DesignResult from, double barrier, Func<bool> mustEnd)
    {
        var descent = new DescentSupervisor(graph, from, barrier)
        {
            Stepped = cost => options.Progress($"refining, step {++steps}: true cost {cost:G6}"),
            IsTimeUp = mustEnd,
        };
        direct(descent, CancellationToken.None);
        return descent.Path;
    }

    /// <summary>Null if the start has no proven age at all.</summary>
    private AgeNeed? ChooseNeed(DesignResult start, CancellationToken cancel)
    {
        if (options.Needs.FirstOrDefault(need => Meets(start, need, cancel)) is { } met)
        {
            return met;
        }

        var search = new ProofSupervisor(graph, Proposal.AllOf(start))
        {
            AgeAccuracy = 1.25,
            AgeTried = (age, _) => options.Progress($"the start's sample age: trying {Wording.Time(age)}"),
        };
        direct(search, cancel);

        // Where the start already falls short of what is needed, it must not get worse.
        double share = options.Needs.Count == 0 ? KeptShareOfAge : 1;
        return search.ProvenAge is { } proven ? new AgeNeed(share * proven, AsWired: false) : null;
    }

    /// <summary>All the steps of a path or else, by bisection, as many as keep the age.</summary>
    private int KeptSteps(List<DesignResult> path, AgeNeed need)
    {
        int kept = 0;
        int lost = path.Count + 1;
        for (int tried = path.Count; lost - kept > 1; tried = (kept + lost) / 2)
        {
            if (Meets(path[tried - 1], need, CancellationToken.None))
            {
                kept = tried;
            }
            else
            {
                lost = tried;
            }
        }

        return kept;
    }

    private bool Meets(DesignResult design, AgeNeed need, CancellationToken cancel)
    {
        options.Progress($"proving a sample age of {Wording.Time(need.Seconds)}");
        var proof = new ProofSupervisor(graph, Proposal.AllOf(design))
        {
            ClaimedAge = need.Seconds,
            AsWired = need.AsWired,
            AgeAccuracy = null,
        };
        try
        {
            direct(proof, cancel);
            return proof.ProvenAge is not null;
        }
        catch (ChorusException e) when (need.AsWired && e is { Code: ExitCode.No, IsOutdated: false })
        {
            // A board has found its own loop unstable as wired.
            return false;
        }
    }
}
