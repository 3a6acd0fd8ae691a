using System.Globalization;
using Chorus.Methods.Proofs;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;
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
        var gains = site.Graph.Topology.Subsystems.Zip(sets, AsLocalGain);
        var design = new DesignResult(site.Graph.Topology.Name, DesignStatus.Certified, "", [.. gains])
        {
            MaxSampleAgeSeconds = sets.Min(set => set.MaxSampleAgeSeconds),
            CostBound = sets[0].Predicted is { IsBound: true } bound ? bound.Value : null,
            TrueCost = sets[0].Predicted is { IsBound: false } cost ? cost.Value : null,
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
        if (outdated.Count == 0)
        {
            return;
        }

        string verb = proves ? "proves" : "trusts";
        string lack = watches
            ? "does not watch its peers, and could be left driving alone"
            : $"{verb} a sample age that does not hold for several inputs";
        throw ChorusException.Refused(
            $"Refused. Upgrade chorus-agent on {Wording.List(outdated)}: release 0.1 {lack}.");
    }

    /// <summary>What each board is to stage, but for the name of the change.</summary>
    /// <param name="design">
    /// If it is for the whole model, the caller has proven it there, or has said that it could not.
    /// </param>
    /// <param name="view">Every board's answer, with its gains.</param>
    public async Routine<Dictionary<string, StagedGains>> Admit(
        DesignResult design, WholeModelProver? wholeModel, SiteView view, bool dryRun)
    {
        RequireCertified(design);
        if (view.Reasons(reply => reply.Status.NotReady) is { } obstacles)
        {
            throw ChorusException.Refused($"Refused. {obstacles}.");
        }

        RequireRelease(site, view, proves: true);
        bool running = view.AnyDrives;
        var proposals = ProposeAll(design, view, running);
        var wiring = new SiteWiring(view);
        if (!wiring.IsKnown && proposals.Values.Any(proposal => proposal.Law.Order > 0))
        {
            throw ChorusException.Refused(
                $"Refused. Upgrade chorus-agent on {Wording.List(wiring.Outdated)}: its release cannot take part "
                + "where a controller has an observer or an integral.");
        }

        var proof = new SiteProof(client, site, wiring, wholeModel, say);
        var verdict = await proof.Prove(design, proposals);
        string? needsStop = running ? WhyNotSwitchLive(view, proof) : null;
        if (needsStop is not null && !dryRun)
        {
            throw ChorusException.Refused(
                $"Refused. {needsStop}, so this change needs a stop: run 'chorus stop', and then this command again.");
        }

        string switchOver = needsStop is null ? ", and for every mixture with the running gains" : $". {needsStop}";
        Announce(design, verdict, running ? switchOver : "");
        if (site.DrivesBesideStoppedBoards)
        {
            say(wiring.DescribeStops(proof.AgeWithStops));
        }

        WarnOfMissingEnvelopes(view);
        RecallSetPoints(view);

        int version = view.Version + 1;
        return view.Boards.ToDictionary(board => board.Id, board => new StagedGains(GainsFor(board), Live: running));

        GainSet GainsFor(BoardStatus board)
        {
            var proposal = proposals[board.Id];
            double[] x = proposal.X?.Values ?? [];
            return new GainSet(version, Change: "", board.Model, proposal.Law, x, verdict.AgeSeconds)
            {
                AgeIsPerInput = true,
                IsProvenAsWired = verdict.WhyUnproven is null,
                Predicted = Prediction(design),
            };
        }
    }

    private static PredictedCost? Prediction(DesignResult design) => design switch
    {
        { TrueCost: { } cost } when double.IsFinite(cost) => new PredictedCost(cost, IsBound: false),
        { CostBound: { } bound } when double.IsFinite(bound) => new PredictedCost(bound, IsBound: true),
        _ => null,
    };

    private static LocalGain AsLocalGain(Outline subsystem, GainSet set)
    {
        if (set.Law.For(subsystem) is not { } law)
        {
            throw ChorusException.Refused(
                $"The previous gains of {Wording.Quote(subsystem.Id)} are for another model.");
        }

        int n = subsystem.States + law.Order;
        var x = set.X.Length == n * n ? new Matrix(n, n, set.X) : null;
        ulong fingerprint = ulong.Parse(set.Model, NumberStyles.AllowHexSpecifier);
        return new LocalGain(subsystem.Id, law, x, fingerprint);
    }

    private static void RequireCertified(DesignResult design)
    {
        if (design.Status != DesignStatus.Certified)
        {
            throw ChorusException.Refused(
                $"Refused. The design is {DesignFile.Name(design.Status)}, and only certified gains can be armed.");
        }

        if (design is { IsForWholeModel: true, IsSealed: false })
        {
            throw ChorusException.Refused(
                "Refused. These gains need a proof on the whole model, and the file has none or was edited since. "
                + "Run 'chorus certify' on it.");
        }
    }

    /// <summary>Null if a site that drives may take the new gains without a stop.</summary>
    private static string? WhyNotSwitchLive(SiteView view, SiteProof proof)
    {
        if (view.IsMixed || !view.Boards.TrueForAll(board => board.IsDriving))
        {
            return "Only part of the site is running these gains";
        }

        return proof.SwitchOverIsProven ? null : "The switch-over from the running gains is not proven";
    }

    private static Proposal Propose(DesignResult design, Outline subsystem, SiteReply? reply, bool running)
    {
        int n = subsystem.States;
        int m = subsystem.Inputs;
        var gain = design.Subsystems.FirstOrDefault(candidate => candidate.Id == subsystem.Id);
        var law = gain?.Law?.For(subsystem);
        bool hasMisshapenX = gain?.X is { } x && (x.Rows != n + law?.Order || x.Columns != x.Rows);
        if (gain is null || law is null || hasMisshapenX || reply?.Status.Id != subsystem.Id)
        {
            throw ChorusException.Refused(
                $"Refused. The design is for another plant: it has no {m}×{n} gain for {Wording.Quote(subsystem.Id)}.");
        }

        // The boards do not prove a sealed design again, so only its fingerprint ties it to their models.
        bool isForAnotherModel = gain.Model is { } model
            ? Subsystem.DynamicsOf(model) != reply.Status.Model
            : design.IsSealed;
        if (isForAnotherModel)
        {
            throw ChorusException.Refused(
                $"Refused. The design is for another model than the one on board {Wording.Quote(subsystem.Id)}. "
                + "Design again.");
        }

        var replaced = running ? reply.Detail?.Confirmed?.Law.For(subsystem) : null;
        return new Proposal(law, design.IsSealed ? null : gain.X, replaced);
    }

    private Dictionary<string, Proposal> ProposeAll(DesignResult design, SiteView view, bool running)
    {
        var proposals = site.Graph.Topology.Subsystems.ToDictionary(
            subsystem => subsystem.Id,
            subsystem => Propose(design, subsystem, view.Replies[subsystem.Id], running));
        if (design.Subsystems.Count != proposals.Count)
        {
            throw ChorusException.Refused(
                "Refused. The design is for another plant: it has subsystems that this site lacks.");
        }

        return proposals;
    }

    private void Announce(DesignResult design, WiredVerdict verdict, string switchOver)
    {
        string proven = design is { IsSealed: true, WholeModel: null } ? "Recorded as proven" : "Proven";
        string age = $"for samples up to {Wording.Time(verdict.AgeSeconds)} old";
        if (verdict.Warning is { } warning)
        {
            warn(warning);
            say($"{proven} {age} only with ideal sensors and drives{switchOver}.");
            say(Coverage.OfModel);
        }
        else
        {
            say($"{proven} {age}, as wired{switchOver}.");
            say(Coverage.AsWired);
        }
    }

    private void RecallSetPoints(SiteView view)
    {
        string[] aimed = view.IdsWhere(board => board.SetPoints is not null);
        if (aimed.Length > 0)
        {
            string verb = aimed.Length == 1 ? "has" : "have";
            say($"{Wording.List(aimed)} {verb} set points, to which these gains will drive; see 'chorus status'.");
        }
    }

    private void WarnOfMissingEnvelopes(SiteView view)
    {
        string[] unguarded = view.IdsWhere(board => board.HasEnvelope == false);
        if (unguarded.Length > 0)
        {
            warn(
                $"No state of {Wording.List(unguarded)} has an envelope, "
                + "so nothing trips if it runs away. Set envelope under [[state]] in the board file.");
        }
    }
}
