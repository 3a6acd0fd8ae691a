using Chorus.Methods.Design;
using Chorus.Methods.Interior;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Observers;

/// <summary>Each subsystem's controller, and what is proven of the loop that they make.</summary>
internal sealed record Controllers(ControlLaw?[] Laws, Candidate Proof);

/// <summary>
/// The second half of a design with observers or integrals. A joint design is not convex, so the gains stay as they
/// are, each subsystem makes its own controller of them, and the interior method looks for the joined loop's X.
/// </summary>
internal sealed class ObserverSupervisor(RoleChannels roles, double costUnit, Action<Progress> progress)
{
    /// <summary>A faster observer costs more, so f leaves 1 only where the proof needs it.</summary>
    private static readonly double[] NoiseFactors = [1, 3, 10, 100, 0.2, 1e4];

    /// <summary>For integrals alone. The controllers then make the very loop that has been proven.</summary>
    public async Routine<Controllers> WithoutObservers(Candidate gains) =>
        new(await Make(gains, noiseFactor: 1), gains);

    /// <summary>The first observers that have a proof; or else those for f = 1, without one.</summary>
    public async Routine<Controllers> WithObservers(Candidate gains, List<string> notes)
    {
        ControlLaw?[]? first = null;
        foreach (double factor in NoiseFactors)
        {
            var laws = await Make(gains, factor);
            first ??= laws;
            if (Array.TrueForAll(laws, law => law is not null) && await Prove() is { IsProven: true } proof)
            {
                if (factor != 1)
                {
                    notes.Add($"To get a proof, the observers are designed for {factor} times the noise.");
                }

                return new Controllers(laws, proof);
            }
        }

        notes.Add(
            "Gains on the whole state are proven, but no observers were found that keep that proof. "
            + "Measure more, above all the states that couplings drive, or merge strongly coupled subsystems.");
        return new Controllers(first ?? [], Candidate.None(gains.Gains.Length));
    }

    private async Routine<ControlLaw?[]> Make(Candidate gains, double noiseFactor)
    {
        foreach (var (channel, gain) in roles.Subsystems.Zip(gains.Gains.OfType<DesignedGain>()))
        {
            channel.Send(new ObserveCommand(noiseFactor, gain.K, gain.X));
        }

        Channel.SendAll(ObserveCommand.ForCliques, roles.Cliques);
        var answers = await Channel.ReceiveAll(MessageKind.Controller, roles.Subsystems);
        return [.. answers.Select((answer, i) => ControllerAnswer.Read(answer, roles.Graph.Nodes[i].Inputs).Law)];
    }

    private async Routine<Candidate> Prove()
    {
        // An observer at most doubles a subsystem's states.
        LoopSize?[] sizes = [.. roles.Graph.Nodes.Select(node => new LoopSize(node.States + node.DesignStates, 0))];
        var interior = new InteriorSupervisor(
            roles, new Prover(roles, sizes), costUnit, step => progress(step with { Method = "observers" }));
        var best = await interior.RescaleUntilOptimal(await interior.Run());
        return best.Candidate;
    }
}
