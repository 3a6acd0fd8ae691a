using System.Collections.Specialized;
using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Sites;

namespace Chorus.Watch;

/// <summary>A site's live page: it follows the boards, and serves what it sees until it is disposed.</summary>
public sealed class LivePage : IAsyncDisposable
{
    private readonly CancellationTokenSource ending = new();
    private readonly Operator site;
    private readonly SiteState state;
    private readonly PageActions actions;
    private readonly PageServer server;
    private readonly byte[] description;

    private LivePage(SiteFolder files, Operator site, int? port, Func<CancellationToken, Task>? start)
    {
        this.site = site;
        state = new SiteState(files.Plan);
        actions = new PageActions(files, start);
        description = SiteDescription.Write(files.Plan, canStart: start is not null);
        server = new PageServer(port, Answer);
        var monitoring = site.Run(client => new SiteMonitor(client, state).Run(), ending.Token);
        Running = Task.WhenAny(monitoring, server.Serve()).Unwrap();
    }

    /// <summary>With the secret, without which the server answers nothing.</summary>
    public Uri Address => server.Address;

    /// <summary>Ends only if the page fails, or is disposed.</summary>
    public Task Running { get; }

    /// <param name="port">Null for any that is free.</param>
    /// <param name="start">Starts a mock's gains. No page can start a real site.</param>
    public static async Task<LivePage> Open(
        SiteFolder files, int? port, Func<CancellationToken, Task>? start, Log log, CancellationToken cancel)
    {
        var site = await Operator.Connect(files.Plan, files.Link, log, cancel);
        try
        {
            return new LivePage(files, site, port, start);
        }
        catch
        {
            await site.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await ending.CancelAsync();
        await Running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        server.Dispose();
        await site.DisposeAsync();
        ending.Dispose();
    }

    private async Task<PageAnswer?> Answer(bool isPost, string name, NameValueCollection query) => (isPost, name) switch
    {
        (false, "site") => PageAnswer.Json(description),
        (false, "state") => PageAnswer.Json(state.Write(PageQuery.Parse(query))),
        (false, "flight") => await actions.FetchFlightRecord(query, ending.Token),
        (false, _) => PageAnswer.File(name.Length == 0 ? "index.html" : name),
        (true, _) => await actions.Run(name, query, ending.Token),
    };
}
