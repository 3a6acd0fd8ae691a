using System.Diagnostics;
using Chorus.Coordinator.Commissioning;
using Chorus.Methods.Design;
using Chorus.Methods.Proofs;
using Chorus.Methods.Refinement;
using Chorus.Methods.TrueCost;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Sites.Local;

namespace Chorus.Sites;

/// <summary>A design by a site's own boards, whose models never reach this PC.</summary>
public static class SiteDesign
{
    /// <summary>Also keeps the result in the site's folder, as its last design.</summary>
    /// <param name="refinement">Null to end with the design.</param>
    public static async Task<DesignResult> Run(
        SiteFolder folder, DesignOptions options, RefinementOptions? refinement, Log log, CancellationToken cancel)
    {
        if (refinement is not null && !folder.Plan.SharesClosedLoops)
        {
            throw ChorusException.Refused(
                "Refused. The site file has share_closed_loops = false, and refining needs them.");
        }

        var clock = Stopwatch.StartNew();
        await using var site = await Operator.Connect(folder.Plan, folder.Link, log, cancel);
        await BrokerRun.WarnOfStall(site.Link, log);
        var design = await site.Design(options, cancel);
        Keep(design);
        if (design.Status != DesignStatus.Certified || !folder.Plan.SharesClosedLoops)
        {
            return design;
        }

        if (refinement is null)
        {
            design = await WithTrueCost(site, design, cancel);
        }
        else
        {
            var needs = refinement.Needs.Count > 0 ? refinement.Needs : await site.AgeNeeds(cancel);
            var boards = new BoardRefinement(
                folder.Plan.ForSweeps.Graph,
                (run, token) => site.Direct(run, token).GetAwaiter().GetResult(),
                refinement with { Needs = needs, Keep = refinement.Keep + Keep });
            design = boards.Run(design, cancel) with { SolveSeconds = clock.Elapsed.TotalSeconds };
        }

        Keep(design);
        return design;

        void Keep(DesignResult best) => OutputFile.Write(folder.LastDesign, DesignFile.Write(best));
    }

    /// <summary>A design is worth having without it, so a board that cannot help only leaves a note.</summary>
    private static async Task<DesignResult> WithTrueCost(Operator site, DesignResult design, CancellationToken cancel)
    {
        try
        {
            var cost = await site.Direct(new CostSupervisor(site.Plan.ForSweeps.Graph, Proposal.AllOf(design)), cancel);
            return cost.AddTo(design);
        }
        catch (ChorusException e) when (e.IsOutdated || e.Code == ExitCode.BadInput)
        {
            return design with { Notes = [.. design.Notes, $"The true cost is not known. {e.Message}"] };
        }
    }
}
