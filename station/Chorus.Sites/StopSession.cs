using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Protocol.Mqtt;

namespace Chorus.Sites;

/// <summary>A connection for stopping a site, which needs no more of the site's files than the broker.</summary>
public sealed class StopSession : IAsyncDisposable
{
    private readonly Func<string[]> readBoards;
    private readonly MqttLink link;
    private readonly Log log;

    private StopSession(Func<string[]> readBoards, MqttLink link, Log log)
    {
        this.readBoards = readBoards;
        this.link = link;
        this.log = log;
    }

    /// <param name="path">The site, or its operator's folder.</param>
    public static Task<StopSession> Connect(string path, Log log, CancellationToken cancel) =>
        Connect(() => SiteFolder.ReadLink(path), () => SiteFolder.Open(path).Plan.Boards, log, cancel);

    public static Task<StopSession> Connect(SiteFolder files, Log log, CancellationToken cancel) =>
        Connect(() => files.Link, () => files.Plan.Boards, log, cancel);

    /// <summary>Stops all who listen. A list of boards that cannot be read is reported only afterwards.</summary>
    public async Task<SiteView> Stop(CancellationToken cancel)
    {
        string[] boards = [];
        ChorusException? unreadable = null;
        try
        {
            boards = readBoards();
        }
        catch (ChorusException e)
        {
            unreadable = e;
        }

        var view = await Operator.Run(
            link, client => new SiteStop(client, boards, Operator.Signature, log.Warning).Run(), cancel);
        if (unreadable is not null)
        {
            throw new ChorusException(
                unreadable.Code,
                $"{unreadable.Message} All who answered ({Wording.Count(view.Boards.Count, "board")}) have stopped, "
                + "but one that is missing would not show.");
        }

        return view;
    }

    public ValueTask DisposeAsync() => link.DisposeAsync();

    private static async Task<StopSession> Connect(
        Func<LinkSettings> readLink, Func<string[]> readBoards, Log log, CancellationToken cancel)
    {
        try
        {
            var link = new MqttLink(readLink(), log.Warning);
            await link.Connect(cancel);
            return new StopSession(readBoards, link, log);
        }
        catch (ChorusException e)
        {
            throw new ChorusException(
                e.Code,
                $"{e.Message} NOTHING WAS STOPPED, and armed boards may run on without a broker. "
                + "Use the emergency stop.");
        }
    }
}
