using System.Diagnostics;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Methods.Loops;
using Chorus.Methods.Refinement;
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

    /// <summary>A step on the whole model takes cubic time, and above this the roles' quadrature is faster.</summary>
    private const int MostDenseStates = 300;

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
        var laws = start.LawsFor(plant.Subsystems);
        bool isLarge = plant.States + laws.Sum(law => law.Order) > MostDenseStates;
        if (isLarge && InProcess.Check(plant, start, claimedAge: null, seekAge: false, cancel: cancel).IsStable)
        {
            return ByRoles(plant, start, seconds, progress, cancel);
        }

        var straight = new StraightPlant(plant);
        var tuning = new Tuning(straight.Plant, straight.Straighten(laws));
        var model = tuning.Model;
        var clock = Stopwatch.StartNew();
        var k = tuning.Start;
        double before = model.Cost(k)
            ?? throw ChorusException.Refused("These gains do not stabilize the plant, so there is nothing to refine.");

        var path = Descend(tuning, () => clock.Elapsed.TotalSeconds > seconds, progress);
        var best = model.Cost(path.Last) < before ? path.Last : k;
        var design = Prove(plant, straight.Restore(tuning.LawsFor(best)), progress, cancel);

        // The descent can push a mode that costs nothing to the edge of stability. An earlier step then has the proof.
        for (int i = path.Fallbacks.Count - 1; i >= 0 && design.Status != DesignStatus.Certified; i--)
        {
            if (model.Cost(path.Fallbacks[i]) <= before)
            {
                design = Prove(plant, straight.Restore(tuning.LawsFor(path.Fallbacks[i])), progress, cancel);
            }
        }

        List<string> notes = [.. design.Notes];
        if (plant.HasVariants)
        {
            notes.Add("The cost that was lowered is the nominal plant's, as far as all variants keep their proof.");
        }

        if (path.RanOutOfTime)
        {
            notes.Insert(0, OutOfTime(seconds));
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

    private static string OutOfTime(double seconds) =>
        $"The time limit of {seconds} s ended the descent; refine this design again to go on.";

    /// <summary>It stays among the gains that have a block-diagonal certificate.</summary>
    private static (DesignResult Design, double Before) ByRoles(
        Plant plant, DesignResult start, double seconds, Action<string> progress, CancellationToken cancel)
    {
        var clock = Stopwatch.StartNew();
        var loops = start.LawsFor(plant.Subsystems).Zip(plant.Subsystems, (law, s) => Loop.Of(s, law));
        var closed = plant.With([.. loops.Select(loop => loop.Open.ClosedBy(loop.K))]);

        // No figure of the file is trusted.
        var proof = InProcess.Design(closed, new DesignOptions(DesignMethod.Interior), cancel);
        var bare = new DesignResult(
            plant.Name, proof.Status, BoardRefinement.Method, Gains(plant, start.LawsFor(plant.Subsystems)));
        var first = WithCertificate(bare, proof).WithTrueCost(plant, cancel);
        double before = first.TrueCost ?? throw ChorusException.Refused(Unproven);

        var options = new RefinementOptions { Progress = progress, IsTimeUp = IsTimeUp };
        var refined = InProcess.Refine(plant, first, options, cancel);
        string[] notes = IsTimeUp() ? [OutOfTime(seconds), .. refined.Notes] : [.. refined.Notes];
        double? age = InProcess.Check(plant, refined, claimedAge: null, tried: Tried, cancel: cancel).ProvenAge;
        refined = refined with { MaxSampleAgeSeconds = age, Cliques = start.Cliques, Notes = notes };
        return (refined with { SolveSeconds = clock.Elapsed.TotalSeconds }, before);

        bool IsTimeUp() => clock.Elapsed.TotalSeconds > seconds;

        void Tried(double tried, bool holds) => progress($"proving a sample age of {Wording.Time(tried)}");
    }

    private static LocalGain[] Gains(Plant plant, ControlLaw[] laws) =>
        [.. plant.Subsystems.Zip(laws, (s, law) => new LocalGain(s.Id, law, X: null, s.Fingerprint()))];

    /// <param name="proof">The design of the closed loops, which has only their X.</param>
    private static DesignResult WithCertificate(DesignResult bare, DesignResult proof) => bare with
    {
        Subsystems = [.. bare.Subsystems.Zip(proof.Subsystems, (gain, found) => gain with { X = found.X })],
        CostBound = proof.CostBound * RoundUp,
    };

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
        var bare = new DesignResult(plant.Name, DesignStatus.Certified, BoardRefinement.Method, Gains(plant, laws))
        {
            TrueCost = new StraightPlant(plant).Loop(laws).Cost,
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

        var local = WithCertificate(bare, found);
        double? age = InProcess.Check(loop.Plant, local, null, cancel: cancel).ProvenAge;
        return age is null ? null : local with { MaxSampleAgeSeconds = age };
    }

    /// <summary>Where a descent ended, and some gains on its way.</summary>
    /// <param name="Fallbacks">The start, and the gains after 1, 2, 4, … steps.</param>
    private sealed record DescentPath(Matrix Last, List<Matrix> Fallbacks, int Steps, bool RanOutOfTime);
}
