using System.Diagnostics;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>Descent on the true cost, and a new proof of where it ends.</summary>
public static class Refiner
{
    /// <summary>
    /// Near the edge of the block-diagonal class its certificates get useless, so one must give this share of the
    /// whole model's sample age.
    /// </summary>
    private const double UsefulAge = 0.25;

    /// <summary>Covers the rounding in forming the closed loop, on which the bound was proven.</summary>
    private const double RoundUp = 1 + 1e-7;

    private const string Unproven =
        "The refined loop is too near the edge of stability to be proven. Keep the design that it came from.";

    private const string OnWholeModel =
        "These gains and their sample age are proven on the whole model, as they have no useful block-diagonal "
        + "certificate. The file holds that model, so that 'chorus commission' can repeat the proof. "
        + "A change to them needs a stop.";

    /// <returns>The refined design, and the true cost that it started from.</returns>
    public static (DesignResult Design, double Before) Refine(
        Plant plant,
        DesignResult start,
        double seconds,
        Action<string> progress,
        CancellationToken cancel)
    {
        var tuning = new Tuning(plant, start.LawsFor(plant.Subsystems));
        var model = tuning.Model;
        var clock = Stopwatch.StartNew();
        var k = tuning.Start;
        double before = model.Cost(k)
            ?? throw ChorusException.Refused("These gains do not stabilize the plant, so there is nothing to refine.");

        var path = Descend(tuning, () => clock.Elapsed.TotalSeconds > seconds, progress);
        var best = model.Cost(path.Last) < before ? path.Last : k;
        var design = Prove(plant, tuning.LawsFor(best), progress, cancel);

        // The descent can push a mode that costs nothing to the edge of stability. An earlier step then has the proof.
        for (int i = path.Fallbacks.Count - 1; i >= 0 && design.Status != DesignStatus.Certified; i--)
        {
            if (model.Cost(path.Fallbacks[i]) <= before)
            {
                design = Prove(plant, tuning.LawsFor(path.Fallbacks[i]), progress, cancel);
            }
        }

        List<string> notes = [.. design.Notes];
        if (plant.HasVariants)
        {
            notes.Add("The cost that was lowered is the nominal plant's, as far as all variants keep their proof.");
        }

        if (path.RanOutOfTime)
        {
            notes.Insert(0, $"The time limit of {seconds} s ended the descent; refine this design again to go on.");
        }

        var refined = design with
        {
            Iterations = path.Steps,
            SolveSeconds = clock.Elapsed.TotalSeconds,
            Cliques = start.Cliques,
            Notes = notes,
        };
        return (refined, before);
    }

    private static DescentPath Descend(Tuning tuning, Func<bool> isTimeUp, Action<string> progress)
    {
        var start = tuning.Start;
        int steps = 0;
        var last = start;
        List<Matrix> fallbacks = [start];
        foreach (var point in Descent.Refine(tuning.Model, start, tuning.Unseen))
        {
            steps++;
            progress($"step {steps}: cost {point.Cost:G6}");
            last = point.K;
            if (int.IsPow2(steps))
            {
                fallbacks.Add(last);
            }

            if (isTimeUp())
            {
                return new DescentPath(last, fallbacks, steps, RanOutOfTime: true);
            }
        }

        return new DescentPath(last, fallbacks, steps, RanOutOfTime: false);
    }

    /// <summary>Prefers a block-diagonal certificate, which the boards can check for themselves.</summary>
    private static DesignResult Prove(Plant plant, ControlLaw[] laws, Action<string> progress, CancellationToken cancel)
    {
        var loop = new WholeLoop(plant, laws);
        var gains = plant.Subsystems.Zip(laws, (s, law) => new LocalGain(s.Id, law, null, s.Fingerprint()));
        var bare = new DesignResult(plant.Name, DesignStatus.Certified, "refine", [.. gains])
        {
            TrueCost = loop.Cost,
        };
        double? wholeAge = new WholeModelProof(loop).LargestAge(
            (age, _) => progress($"proving a sample age of {age:G3} s on the whole model"));

        progress("looking for a block-diagonal certificate");
        var local = WithBlockDiagonalProof(loop, bare, cancel);
        if (local is not null && !(local.MaxSampleAgeSeconds < UsefulAge * wholeAge))
        {
            return local;
        }

        if (wholeAge is null)
        {
            return bare with { Status = DesignStatus.Uncertified, Notes = [Unproven] };
        }

        var whole = bare with { MaxSampleAgeSeconds = wholeAge, Notes = [OnWholeModel] };
        return whole.Sealed(plant);
    }

    /// <summary>The design with an X, its cost bound and its sample age; null if they cannot all be had.</summary>
    private static DesignResult? WithBlockDiagonalProof(WholeLoop loop, DesignResult bare, CancellationToken cancel)
    {
        var found = InProcess.Design(loop.AsClosedPlant(), new DesignOptions(DesignMethod.Interior), cancel);
        if (found.Status != DesignStatus.Certified)
        {
            return null;
        }

        var local = bare with
        {
            Subsystems = [.. bare.Subsystems.Zip(found.Subsystems, (gain, proof) => gain with { X = proof.X })],
            CostBound = found.CostBound * RoundUp,
        };
        double? age = InProcess.Check(loop.Plant, local, null, cancel: cancel).ProvenAge;
        return age is null ? null : local with { MaxSampleAgeSeconds = age };
    }

    /// <summary>Where a descent ended, and some gains on its way.</summary>
    /// <param name="Fallbacks">The start, and the gains after 1, 2, 4, … steps.</param>
    private sealed record DescentPath(Matrix Last, List<Matrix> Fallbacks, int Steps, bool RanOutOfTime);
}
