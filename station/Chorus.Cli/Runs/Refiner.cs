using System.Diagnostics;
using Chorus.Analysis;
using Chorus.Analysis.Refinement;
using Chorus.Coordinator.Supervision;
using Chorus.Design;
using Chorus.Design.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Cli.Runs;

/// <summary>Descent on the true cost, and a new proof of where it ends.</summary>
internal static class Refiner
{
    /// <summary>Near the edge of the block-diagonal class its certificates get useless, so one must give this share of the whole model's sample age.</summary>
    private const double UsefulAge = 0.25;

    /// <returns>The refined design, and the true cost that it started from.</returns>
    public static (DesignResult Design, double Before) Refine(
        Plant plant, DesignResult start, double seconds, Action<string> progress, CancellationToken cancel)
    {
        var (model, clock) = (new WholeModel(plant), Stopwatch.StartNew());
        var k = model.Gain(start.GainsFor(plant.Subsystems));
        double before = model.Cost(k) ?? throw ChorusException.Refused("These gains do not stabilize the plant, so there is nothing to refine.");
        var (steps, best, isCut) = (0, k, false);
        foreach (var point in Descent.Refine(model, k))
        {
            progress($"step {++steps}: cost {point.Cost:G6}");
            best = point.K;
            if (isCut = clock.Elapsed.TotalSeconds > seconds)
            {
                break;
            }
        }

        best = model.Cost(best) < before ? best : k;
        var design = Prove(model, best, start, progress, cancel) with
        {
            Method = "refine",
            Iterations = steps,
            TrueCost = model.Cost(best),
            SolveSeconds = clock.Elapsed.TotalSeconds,
        };
        return (design with { Notes = [.. isCut ? [$"The time limit of {seconds} s ended the descent; refine this design again to go on."] : Array.Empty<string>(), .. design.Notes] }, before);
    }

    private static DesignResult Prove(WholeModel model, Matrix k, DesignResult start, Action<string> progress, CancellationToken cancel)
    {
        var (plant, gains) = (model.Plant, model.LocalGains(k));
        double? wholeAge = new WholeModelProof(model, k).LargestAge((age, _) => progress($"proving a sample age of {age:G3} s on the whole model"));
        var bare = new DesignResult(plant.Name, DesignStatus.Certified, "",
            [.. plant.Subsystems.Zip(gains, (s, gain) => new LocalGain(s.Id, gain, null, s.Fingerprint()))])
        { Cliques = start.Cliques };

        // With the loop closed and no input left, the design's SDP only looks for X.
        progress("looking for a block-diagonal certificate");
        var closed = plant.Subsystems.Zip(
            gains, (s, gain) => s with
            {
                Own = new Dynamics(
                s.Own.A - s.Own.B * gain, new(s.States, 0), s.Own.M, s.Own.Q + gain.Transposed().Congruence(s.Own.R), new(0, 0))
            });
        var found = Proofs.Design(plant with { Subsystems = [.. closed] }, new DesignOptions(DesignMethod.Interior), cancel);
        var local = bare with
        {
            Subsystems = [.. bare.Subsystems.Zip(found.Subsystems, (gain, proof) => gain with { X = proof.X })],
            CostBound = found.CostBound * (1 + 1e-7)
        };
        return found.Status == DesignStatus.Certified && Proofs.Check(plant, local, null, cancel: cancel).ProvenAge is { } proven
            && !(proven < UsefulAge * wholeAge) ? local with { MaxSampleAgeSeconds = proven }
            : wholeAge is null
            ? bare with
            {
                Status = DesignStatus.Uncertified,
                Notes = ["The refined loop is too near the edge of stability to be proven. Keep the design that it came from."]
            }
            : (bare with
            {
                MaxSampleAgeSeconds = wholeAge,
                Notes = ["These gains and their sample age are proven on the whole model, as they have no useful block-diagonal certificate. Boards cannot repeat that proof, and a change to them needs a stop."],
            }).Sealed();
    }
}
