using Chorus.Methods.Proofs;
using Chorus.Model;
using Chorus.Protocol.Roles;

namespace Chorus.Coordinator.Commissioning;

/// <summary>
/// Has a site's boards prove a design on their own models: first the ideal loop, and then the loop as wired.
/// </summary>
/// <param name="wholeModel">Tries what the boards cannot prove; null without the plant.</param>
internal sealed class SiteProof(
    SiteClient client, SitePlan site, SiteWiring wiring, WholeModelProver? wholeModel, Action<string> say)
{
    /// <summary>Every mixture of the new laws and those that run is proven.</summary>
    public bool SwitchOverIsProven { get; private set; }

    /// <summary>Null unless the site goes on beside a stopped board, and that is proven.</summary>
    public double? AgeWithStops { get; private set; }

    public async Routine<WiredVerdict> Prove(DesignResult design, Dictionary<string, Proposal> proposals)
    {
        bool hasStates = proposals.Values.Any(proposal => proposal.Law.Order > 0);
        var ideal = design.IsSealed ? null : await ProveIdeal(design, proposals);
        double? idealAge = ideal is null ? design.MaxSampleAgeSeconds : ideal.ProvenAge;
        double? wiredAge = wiring.IsIdeal ? idealAge : null;
        bool idealSwitchesOver = ideal?.SwitchOverIsProven == true;
        SwitchOverIsProven = wiring.IsIdeal && idealSwitchesOver;
        if (wiring is { IsKnown: true, IsIdeal: false } && !design.IsSealed)
        {
            say("Proving the loop with the filters and lags of the board files.");
            var wired = await Run(proposals, asWired: true, claimedAge: null);
            wiredAge = wired.ProvenAge;
            SwitchOverIsProven = wired.SwitchOverIsProven;
        }

        if (!(wiredAge >= wiring.NeededAge) && wiring.IsKnown && wholeModel is not null)
        {
            say("The boards have no proof at their rates, so it is tried on the whole model.");
            wiredAge = ((double?[])[wiredAge, wholeModel(wiring.Boards)]).Max();
        }

        if (wiring.IsIdeal)
        {
            // A board that is too slow for this age says so itself.
            return wiredAge is { } age
                ? new WiredVerdict(age, WhyUnproven: null)
                : throw ChorusException.Refused($"Refused. No sample age could be proven for these gains{Obstacle()}.");
        }

        var verdict =
            WiredVerdict.Of(idealAge, wiredAge, wiring.NeededAge, hasStates, site.RequiresWiredProof, Obstacle());

        // Gains that go on under the proof of the ideal loop also switch under it.
        SwitchOverIsProven |= verdict.WhyUnproven is not null && idealSwitchesOver;
        return verdict;
    }

    private string Obstacle()
    {
        if (!wiring.IsKnown)
        {
            return $"; upgrade chorus-agent on {Wording.List(wiring.Outdated)}, whose release cannot prove its wiring";
        }

        return wholeModel is null ? "; --plant PLANT tries on the whole model" : "";
    }

    private async Routine<ProofSupervisor> ProveIdeal(DesignResult design, Dictionary<string, Proposal> proposals)
    {
        var proof = await Run(proposals, asWired: false, design.MaxSampleAgeSeconds);
        if (!proof.IsStable)
        {
            throw ChorusException.Refused(
                "Refused. The design says that it is certified, but its K and X prove nothing on the boards' models. "
                + "Was it edited?");
        }

        return proof;
    }

    private async Routine<ProofSupervisor> Run(Dictionary<string, Proposal> proposals, bool asWired, double? claimedAge)
    {
        bool coversStops = site.DrivesBesideStoppedBoards && (asWired || wiring.IsIdeal);
        var proof = new ProofSupervisor(site.ForSweeps.Graph, proposals)
        {
            AsWired = asWired,
            ClaimedAge = claimedAge,
            LeastAgeWithStops = coversStops ? wiring.NeededAge : null,
        };
        await client.Direct(proof, site.ForSweeps, site.Silence);
        AgeWithStops = proof.ProvenAgeWithStops;
        return proof;
    }
}
