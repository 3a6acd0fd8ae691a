using Chorus.Coordinator.Commissioning;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Sites.Local;

namespace Chorus.Sites;

/// <summary>A design by a site's own boards, whose models never reach this PC.</summary>
public static class SiteDesign
{
    /// <summary>Also keeps the result in the site's folder, as its last design.</summary>
    public static async Task<DesignResult> Run(
        SiteFolder folder, DesignOptions options, Log log, CancellationToken cancel)
    {
        await using var site = await Operator.Connect(folder.Plan, folder.Link, log, cancel);
        await BrokerRun.WarnOfStall(site.Link, log);

        var design = await site.Design(options, cancel);
        OutputFile.Write(folder.LastDesign, DesignFile.Write(design));
        return design;
    }
}
