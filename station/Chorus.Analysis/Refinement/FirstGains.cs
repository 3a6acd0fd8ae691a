using Chorus.Analysis.Conditions;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Methods.Loops;
using Chorus.Methods.Observers;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>A start for a refinement that is given none: the design if there is one, and otherwise a search.</summary>
public static class FirstGains
{
    private const string NotFound =
        "The search found no decentralized gains that stabilize the plant. That does not show that there are none; "
        + "'chorus check' looks for poles that no such gains can move.";

    /// <returns>The refined design, and the true cost that it started from, if it found a start.</returns>
    public static (DesignResult Design, double? Before) FindAndRefine(
        Plant plant, double seconds, Action<string> progress, CancellationToken cancel)
    {
        var options = new DesignOptions { Progress = step => progress($"SDP: step {step.Iteration}") };
        var start = InProcess.Design(plant, options, cancel);
        if (start.Status != DesignStatus.Certified)
        {
            var laws = Search(plant, progress);
            LocalGain[] gains = [.. start.Subsystems.Select((gain, i) => gain with { Law = laws?[i], X = null })];
            start = new DesignResult(plant.Name, DesignStatus.Uncertified, "refine", gains)
            {
                Cliques = start.Cliques,
                Notes = [NotFound],
            };
            if (laws is null)
            {
                return (start, null);
            }
        }

        return Refiner.Refine(plant, start, seconds, progress, cancel);
    }

    /// <summary>
    /// Gains on the whole state come first. Observers then put them on estimates, and the search goes on.
    /// </summary>
    private static ControlLaw[]? Search(Plant plant, Action<string> progress)
    {
        Dictionary<string, Matrix> gains = [];
        foreach (var part in Components.Of(StateFeedback.Plant(plant)))
        {
            var model = new WholeModel(part);
            if (GainSearch.Find(model, progress, GainSearch.Thorough) is not { } k)
            {
                return null;
            }

            foreach (var (subsystem, law) in part.Subsystems.Zip(model.LocalLaws(k)))
            {
                gains[subsystem.Id] = law.Gain;
            }
        }

        ControlLaw[] laws = [.. plant.Subsystems.Select(s => Realize(s, gains[s.Id])).OfType<ControlLaw>()];
        if (laws.Length < plant.Subsystems.Count)
        {
            return null;
        }

        var tuning = new Tuning(plant, laws);
        return GainSearch.From(tuning, progress) is { } stabilizing ? tuning.LawsFor(stabilizing) : null;
    }

    private static ControlLaw? Realize(Subsystem subsystem, Matrix k)
    {
        if (subsystem.Outputs is null)
        {
            return StateFeedback.Law(subsystem, k);
        }

        return KalmanFilter.Gain(subsystem) is { } l ? StateFeedback.Law(subsystem, k, l) : null;
    }
}
