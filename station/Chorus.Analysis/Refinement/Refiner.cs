using System.Diagnostics;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>Descent on the true cost, and a new proof of where it ends.</summary>
internal static class Refiner
{
    /// <summary>
    /// Near the edge of the block-diagonal class its certificates get useless, so one must give this share of the whole
    /// model's sample age.
    /// </summary>
    private const double UsefulAge = 0.25;

    /// <summary>Covers the rounding in forming the closed loop, on which the bound was proven.</summary>
    private const double RoundUp = 1 + 1e-7;

    private const string Unproven = "The refined loop is too near the edge of stability to be proven. Keep the design that it came from.";
    private const string OnWholeModel = "These gains and their sample age are proven on the whole model, as they have no useful block-diagonal certificate. "
        + "The file holds that model, so that 'chorus commission' can repeat the proof. A change to them needs a stop.";

    /// <returns>The refined design, and the true cost that it started from.</returns>
    public static (DesignResult Design, double Before) Refine(
        Plant plant, DesignResult start, double seconds, Action<string> progress, CancellationToken cancel)
    {
        var (model, clock) = (new WholeModel(plant), Stopwatch.StartNew());
        var k = model.Gain(start.LawsFor(plant.Subsystems));
        double before = model.Cost(k) ?? throw ChorusException.Refused("These gains do not stabilize the plant, so there is nothing to refine.");
        int steps = 0;
        bool isCut = false;
        var best = k;
        List<Matrix> fallbacks = [k];
        foreach (var point in Descent.Refine(model, k))
        {
            steps++;
            progress($"step {steps}: cost {point.Cost:G6}");
            best = point.K;
            if (int.IsPow2(steps))
            {
                fallbacks.Add(best);
            }

            isCut = clock.Elapsed.TotalSeconds > seconds;
            if (isCut)
            {
                break;
            }
        }

        // The descent can push a mode that costs nothing to the edge of stability. An earlier step then has the proof.
        var design = Prove(model, model.Cost(best) < before ? best : k, progress, cancel);
        for (int i = fallbacks.Count - 1; i >= 0 && design.Status != DesignStatus.Certified; i--)
        {
            if (model.Cost(fallbacks[i]) <= before)
            {
                design = Prove(model, fallbacks[i], progress, cancel);
            }
        }

        string[] cut = isCut ? [$"The time limit of {seconds} s ended the descent; refine this design again to go on."] : [];
        design = design with { Iterations = steps, SolveSeconds = clock.Elapsed.TotalSeconds, Cliques = start.Cliques, Notes = [.. cut, .. design.Notes] };
        return (design, before);
    }

    private static DesignResult Prove(WholeModel model, Matrix k, Action<string> progress, CancellationToken cancel)
    {
        var (plant, gains) = (model.Plant, model.LocalLaws(k));
        var unproven = plant.Subsystems.Zip(gains, (s, gain) => new LocalGain(s.Id, gain, null, s.Fingerprint()));
        var bare = new DesignResult(plant.Name, DesignStatus.Certified, "refine", [.. unproven]) { TrueCost = model.Cost(k) };
        double? wholeAge = new WholeModelProof(model, k).LargestAge((age, _) => progress($"proving a sample age of {age:G3} s on the whole model"));

        progress("looking for a block-diagonal certificate");
        var found = InProcess.Design(plant with { Subsystems = [.. plant.Subsystems.Zip(gains, (s, law) => Closed(s, law.Gain))] }, new DesignOptions(DesignMethod.Interior), cancel);
        var local = bare with
        {
            Subsystems = [.. bare.Subsystems.Zip(found.Subsystems, (gain, proof) => gain with { X = proof.X })],
            CostBound = found.CostBound * RoundUp,
        };
        if (found.Status == DesignStatus.Certified && InProcess.Check(plant, local, null, cancel: cancel).ProvenAge is { } age && !(age < UsefulAge * wholeAge))
        {
            return local with { MaxSampleAgeSeconds = age };
        }

        return wholeAge is null
            ? bare with { Status = DesignStatus.Uncertified, Notes = [Unproven] }
            : (bare with { MaxSampleAgeSeconds = wholeAge, Notes = [OnWholeModel] }).Sealed(plant);
    }

    /// <summary>With the loop closed and no input left, the design's SDP only looks for X.</summary>
    private static Subsystem Closed(Subsystem s, Matrix k) =>
        s with { Own = new Dynamics(s.Own.A - s.Own.B * k, new(s.States, 0), s.Own.M, s.Own.Q + k.Transposed().Congruence(s.Own.R), new(0, 0)) };
}
