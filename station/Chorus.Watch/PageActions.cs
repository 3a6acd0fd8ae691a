using System.Collections.Specialized;
using System.Text;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Measuring;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Reports.Text;
using Chorus.Sites;

namespace Chorus.Watch;

/// <summary>
/// What the page's buttons do, each on a connection of its own. The two meanings of <c>chorus rollback</c> have a
/// button each, so that a press which comes just after a trial cannot change the confirmed gains.
/// </summary>
/// <param name="start">Null unless the site is a demo.</param>
internal sealed class PageActions(SiteFolder files, Func<CancellationToken, Task>? start)
{
    /// <summary>Says in words what it has done, and throws if it has failed. Null if there is no such action.</summary>
    public async Task<PageAnswer?> Run(string name, NameValueCollection query, CancellationToken cancel)
    {
        using var words = new StringWriter { NewLine = "\n" };
        var log = new Log(words.WriteLine);
        switch (name)
        {
            case "stop":
                await Stop(log, cancel);
                words.WriteLine("Stopped. Every board has confirmed its safe outputs.");
                break;
            case "confirm":
                Describe(words, await OnSite(log, site => site.Confirm(force: false, cancel), cancel));
                break;
            case "rollback":
                Describe(words, await OnSite(log, site => site.Withdraw(cancel), cancel));
                break;
            case "previous":
                Describe(words, await OnSite(log, site => site.Rollback(cancel), cancel));
                break;
            case "set":
                MeasurementText.Write(words, await Set(query, log, cancel));
                break;
            case "start" when start is not null:
                await start(cancel);
                words.WriteLine("The designed gains are on trial.");
                break;
            default:
                return null;
        }

        return new PageAnswer("text/plain; charset=utf-8", Encoding.UTF8.GetBytes(words.ToString()));
    }

    public async Task<PageAnswer> FetchFlightRecord(NameValueCollection query, CancellationToken cancel)
    {
        string csv = await OnSite(new Log(_ => { }), site => site.FetchFlightRecord(Board(query), cancel), cancel);
        return new PageAnswer("text/csv; charset=utf-8", Encoding.UTF8.GetBytes(csv));
    }

    private static void Describe(TextWriter words, SiteView view) => words.WriteLine($"Site: {view.Summary}.");

    private string Board(NameValueCollection query) =>
        int.TryParse(query["board"], out int index) && files.Plan.Boards.ElementAtOrDefault(index) is { } id
            ? id
            : throw ChorusException.BadInput("There is no such board.");

    private async Task Stop(Log log, CancellationToken cancel)
    {
        await using var site = await StopSession.Connect(files, log, cancel);
        await site.Stop(cancel);
    }

    private Task<SetOutcome> Set(NameValueCollection query, Log log, CancellationToken cancel)
    {
        var change = BoardSetPoint.Of(Board(query), query["name"] ?? "", query["value"] ?? "");
        double? rampSeconds = null;
        if (query["ramp"] is { Length: > 0 } ramp)
        {
            rampSeconds = MatrixText.TryNumber(ramp, out double seconds)
                ? seconds
                : throw ChorusException.BadInput("The ramp must be a number of seconds.");
        }

        return OnSite(log, site => site.Set([change], rampSeconds, force: false, cancel), cancel);
    }

    private async Task<T> OnSite<T>(Log log, Func<SiteSession, Task<T>> command, CancellationToken cancel)
    {
        await using var site = await SiteSession.Connect(files, log, cancel);
        return await command(site);
    }
}
