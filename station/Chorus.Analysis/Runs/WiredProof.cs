using Chorus.Analysis.Refinement;
using Chorus.Coordinator.Commissioning;
using Chorus.Methods.Loops;
using Chorus.Model;

namespace Chorus.Analysis.Runs;

/// <summary>Proofs and refutations, on this PC, of the loop that board files describe.</summary>
public static class WiredProof
{
    /// <summary>What <c>commission</c> would conclude with the plant at hand.</summary>
    /// <param name="wired">Each subsystem has its <see cref="Subsystem.Paths"/>.</param>
    /// <param name="neededAge">The oldest that a sample gets on any board.</param>
    public static WiredVerdict Judge(
        Plant wired, DesignResult design, double idealAge, double neededAge, bool isRequired, CancellationToken cancel)
    {
        if (wired.Subsystems.All(s => s.Paths is not { IsIdeal: false }))
        {
            return new WiredVerdict(idealAge, WhyUnproven: null);
        }

        var laws = design.LawsFor(wired.Subsystems);
        RequireOwnLoopsStable(wired, laws);
        double? age = design.IsForWholeModel ? null : InProcess.WiredAge(wired, design, cancel);
        if (!(age >= neededAge))
        {
            age = ((double?[])[age, OnWholeModel(wired, laws, (_, _) => cancel.ThrowIfCancellationRequested())]).Max();
        }

        return WiredVerdict.Of(idealAge, age, neededAge, laws.Any(law => law.Order > 0), isRequired, obstacle: "");
    }

    /// <summary>For a site whose boards have found no proof.</summary>
    public static double? OnWholeModel(
        Plant plant, DesignResult design, IReadOnlyList<WiredBoard> boards, Action<double, bool> tried)
    {
        var laws = design.LawsFor(plant.Subsystems);
        var byId = boards.ToDictionary(board => board.Id);
        var wired = plant with { Subsystems = [.. plant.Subsystems.Select(Wired)] };
        RequireOwnLoopsStable(wired, laws);
        return OnWholeModel(wired, laws, tried);

        Subsystem Wired(Subsystem subsystem)
        {
            var board = byId.GetValueOrDefault(subsystem.Id);
            if (board?.Model != Subsystem.DynamicsOf(subsystem.Fingerprint()) || !board.Paths.Fit(subsystem))
            {
                throw ChorusException.Refused(
                    $"Refused. The plant is not the model on board {Wording.Quote(subsystem.Id)}. Provision again.");
            }

            return subsystem with { Paths = board.Paths };
        }
    }

    private static void RequireOwnLoopsStable(Plant wired, ControlLaw[] laws)
    {
        foreach (var (subsystem, law) in wired.Subsystems.Zip(laws))
        {
            if (WiringBlame.OfOwnLoop(subsystem, law) is { } refutation)
            {
                throw ChorusException.Refused($"Refused. Board {Wording.Quote(subsystem.Id)}: {refutation}.");
            }
        }
    }

    /// <summary>Throws if the loop is unstable, as it is given or with every subsystem in its i-th variant.</summary>
    private static double? OnWholeModel(Plant wired, ControlLaw[] laws, Action<double, bool> tried)
    {
        int cases = 1 + wired.Subsystems.Max(s => s.Own.Variants.Count);
        for (int i = 0; i < cases; i++)
        {
            RequireStable(wired with { Subsystems = [.. wired.Subsystems.Select(s => InCase(s, i))] }, laws);
        }

        return new WholeModelProof(new WholeLoop(wired, laws)).LargestAge(tried);

        static Subsystem InCase(Subsystem s, int i) => s with { Own = s.Own.Cases[Math.Min(i, s.Own.Variants.Count)] };
    }

    private static void RequireStable(Plant wired, ControlLaw[] laws)
    {
        // Boards with different rates are taken at the fastest, which is the mildest.
        double period = wired.Subsystems.Min(s => s.Paths?.PeriodSeconds) ?? 0;
        var refutation = WiringBlame.Find(
            wired.Subsystems,
            subsystems => new WholeLoop(wired with { Subsystems = subsystems }, laws).Sampled(period).GrowthRate);
        if (refutation is not null)
        {
            var culprits = refutation.Culprits.Select(one => $"{one.Setting} of board {Wording.Quote(one.Board)}");
            throw ChorusException.Refused(
                $"Refused. The whole loop is unstable as wired, with a pole at +{refutation.Growth:G2}/s, "
                + $"because of {string.Join(" and ", culprits)}.");
        }
    }
}
