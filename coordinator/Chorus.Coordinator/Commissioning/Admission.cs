using System.Globalization;
using Chorus.Methods.Proofs;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;

namespace Chorus.Coordinator.Commissioning;

/// <summary>
/// The checks that a design must pass before any board stages it. The boards prove it afresh, on their own models.
/// </summary>
internal sealed class Admission(SiteClient client, SitePlan site, Action<string> say, Action<string> warn)
{
    /// <summary>Gains that the boards hold, in the order of <see cref="SitePlan.Boards"/>, as a design.</summary>
    public static DesignResult AsDesign(SitePlan site, GainSet[] sets)
    {
        var gains = site.Graph.Topology.Subsystems.Zip(sets, (s, set) => set.Law.For(s.States, s.Inputs) is { } law
            ? new LocalGain(
                s.Id,
                law,
                set.X.Length == s.States * s.States ? new Matrix(s.States, s.States, set.X) : null,
                ulong.Parse(set.Model, NumberStyles.AllowHexSpecifier))
            : throw ChorusException.Refused($"The previous gains of {Wording.Quote(s.Id)} are for another model."));
        var design = new DesignResult(site.Graph.Topology.Name, DesignStatus.Certified, "", [.. gains])
        {
            MaxSampleAgeSeconds = sets.Min(set => set.MaxSampleAgeSeconds),
        };
        return design.Subsystems.All(gain => gain.X is not null) ? design : design.Sealed(wholeModel: null);
    }

    /// <summary>Refuses a site that needs something of a board which release 0.1 lacks.</summary>
    /// <param name="proves">The boards are to prove a sample age.</param>
    public static void RequireRelease(SitePlan site, SiteView view, bool proves)
    {
        bool watches = (site.StopWithPeers && site.Boards.Length > 1) || site.Loss.StopWithoutBroker;
        List<string> outdated = [.. site.Graph.Topology.Subsystems
            .Where(s => view.Replies[s.Id] is { Status.Standing.Heartbeat: null } && (watches || s.Inputs > 1))
            .Select(s => s.Id)];
        if (outdated.Count > 0)
        {
            string lack = watches ? "does not watch its peers, and could be left driving alone"
                : $"{(proves ? "proves" : "trusts")} a sample age that does not hold for several inputs";
            throw ChorusException.Refused($"Refused. Upgrade chorus-agent on {Wording.List(outdated)}: release 0.1 {lack}.");
        }
    }

    /// <summary>What each board is to stage, but for the name of the change.</summary>
    /// <param name="design">
    /// If it is for the whole model, the caller has proven it there, or has said that it could not.
    /// </param>
    /// <param name="view">Every board's answer, with its gains.</param>
    public async Routine<Dictionary<string, StagedGains>> Admit(DesignResult design, SiteView view, bool dryRun)
    {
        if (design.Status != DesignStatus.Certified)
        {
            throw ChorusException.Refused($"Refused. The design is {DesignFile.Name(design.Status)}, and only certified gains can be armed.");
        }

        if (design is { IsForWholeModel: true, IsSealed: false })
        {
            throw ChorusException.Refused(
                "Refused. These gains need a proof on the whole model, and the file has none or was edited since. Run 'chorus certify' on it.");
        }

        if (view.Reasons(reply => reply.Status.NotReady) is { } obstacles)
        {
            throw ChorusException.Refused($"Refused. {obstacles}.");
        }

        RequireRelease(site, view, proves: true);
        bool running = view.Boards.Exists(board => board.IsDriving);
        var proposals = site.Graph.Topology.Subsystems.ToDictionary(s => s.Id, s => Propose(design, s, view.Replies[s.Id], running));
        if (design.Subsystems.Count != proposals.Count)
        {
            throw ChorusException.Refused("Refused. The design is for another plant: it has subsystems that this site lacks.");
        }

        var proof = design.IsSealed ? null : await Prove(design, proposals);
        if ((proof is null ? design.MaxSampleAgeSeconds : proof.ProvenAge) is not { } provenAge)
        {
            throw ChorusException.Refused("Refused. No sample age could be proven for these gains.");
        }

        string? stop = !running ? null
            : view.IsMixed || !view.Boards.TrueForAll(board => board.IsDriving) ? "Only part of the site is running these gains"
            : proof?.SwitchOverIsProven != true ? "The switch-over from the running gains is not proven"
            : null;
        if (stop is not null && !dryRun)
        {
            throw ChorusException.Refused($"Refused. {stop}, so this change needs a stop: run 'chorus stop', then commission again.");
        }

        string verdict = proof is null && design.WholeModel is null ? "Recorded as proven" : "Proven";
        string switchOver = stop is null ? ", and for every mixture with the running gains" : $". {stop}";
        say($"{verdict} for samples up to {Wording.Time(provenAge)} old{(running ? switchOver : "")}.");
        if (view.Boards.FindAll(board => board.HasEnvelope == false) is { Count: > 0 } unguarded)
        {
            warn(
                $"No state of {Wording.List(unguarded.ConvertAll(board => board.Id))} has an envelope, "
                + "so nothing trips if it runs away. Set envelope under [[state]] in the board file.");
        }

        int version = view.Version + 1;
        return view.Boards.ToDictionary(board => board.Id, board =>
        {
            var proposal = proposals[board.Id];
            var gains = new GainSet(
                version,
                "",
                board.Model,
                proposal.Law,
                proposal.X?.Values ?? [],
                provenAge)
            {
                AgeIsPerInput = true,
            };
            return new StagedGains(gains, Live: running);
        });
    }

    private static Proposal Propose(DesignResult design, Outline subsystem, SiteReply? reply, bool running)
    {
        int n = subsystem.States, m = subsystem.Inputs;
        var gain = design.Subsystems.FirstOrDefault(g => g.Id == subsystem.Id);
        var law = gain?.Law?.For(n, m);
        if (gain is null || law is null || (gain.X is { } x && (x.Rows, x.Columns) != (n, n))
            || reply?.Status.Id != subsystem.Id)
        {
            throw ChorusException.Refused($"Refused. The design is for another plant: it has no {m}×{n} gain for {Wording.Quote(subsystem.Id)}.");
        }

        if (gain.Model is { } model ? Subsystem.DynamicsOf(model) != reply.Status.Model : design.IsSealed)
        {
            throw ChorusException.Refused($"Refused. The design is for another model than the one on board {Wording.Quote(subsystem.Id)}. Design again.");
        }

        var replaced = running ? reply.Detail?.Confirmed?.Law.For(n, m) : null;
        return new Proposal(law, design.IsSealed ? null : gain.X, replaced);
    }

    private async Routine<ProofSupervisor> Prove(DesignResult design, Dictionary<string, Proposal> proposals)
    {
        var proof = new ProofSupervisor(site.Graph, proposals) { ClaimedAge = design.MaxSampleAgeSeconds };
        await client.Direct(proof, site.Placement, site.Silence);
        return proof.IsStable ? proof
            : throw ChorusException.Refused(
                "Refused. The design says that it is certified, but its K and X prove nothing on the boards' models. Was it edited?");
    }
}
