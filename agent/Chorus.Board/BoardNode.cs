using Chorus.Board.Control;
using Chorus.Board.Probing;
using Chorus.Board.Safety;
using Chorus.Board.SetPoints;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;

namespace Chorus.Board;

/// <summary>
/// A board as its site sees it: it answers the operator's commands, hears its peers, and tells them and any listener
/// how it stands.
/// </summary>
internal sealed partial class BoardNode : INode
{
    /// <summary>A command must arrive within this time of the status that it quotes.</summary>
    private const double ChallengeSeconds = 15;
    private const string NoDevices = "its board file has no devices";

    private static readonly TimeSpan TwinMemory = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan DiskRetryPeriod = TimeSpan.FromSeconds(1);

    private readonly BoardFile board;
    private readonly GainStore store;
    private readonly BoardModel? model;
    private readonly Wired? wired;
    private readonly Announcer announcer;
    private readonly IOutbox outbox;
    private readonly Action<string> log;
    private readonly string name;
    private readonly string boot;
    private long commandCount;
    private long stopCount;

    /// <summary>A request that is repeated gets the same answer, and is not carried out again.</summary>
    private ulong lastRequest;
    private string? lastRefusal;
    private TimeSpan? startedAt;
    private TimeSpan nextTelemetryAt;
    private TimeSpan nextFlushAt;
    private TimeSpan nextExplanationAt;
    private TimeSpan twinUntil;
    private volatile bool hasTwin;
    private (bool Everyone, WatchPlan? Plan)? following;
    private string? lastExplanation;

    /// <param name="boot">Differs in every start of the agent.</param>
    public BoardNode(
        BoardFile board,
        Controller? controller,
        GainStore store,
        string boot,
        IOutbox outbox,
        Action<string> log)
    {
        this.board = board;
        this.store = store;
        this.boot = boot;
        this.outbox = outbox;
        this.log = log;
        name = NodeName.Of(board.Id);
        announcer = new Announcer(outbox);
        model = board.Model is null ? null : new BoardModel(board.Model, board.ModelPath, log);
        if (model is not null && controller is not null && board.Wiring is { } wiring)
        {
            var check = new GainCheck(board, model, controller, store);
            var conditions = new StartConditions(board, store, check);
            var setPoints = new SetPointCommands(board, wiring, model, controller, store);
            var interlock = new Interlock(board, model, controller, store, conditions, setPoints);
            var probes = new ProbeCommands(board, wiring, model, controller, interlock, store);
            var commands = new BoardCommands(interlock, check, model, controller, store, setPoints, probes);
            wired = new Wired(controller, check, conditions, interlock, commands, setPoints, probes);
            commands.AdoptBoardFile();
            setPoints.Restore();
        }
    }

    public Standing Standing => new(
        Standing.CurrentFormat,
        wired?.Interlock.State ?? BoardState.Unwired,
        store.Current.Confirmed?.Version ?? 0,
        store.Current.Confirmed?.Change ?? "",
        store.Current.Secret,
        store.Current.Staged?.Gains.Change ?? "",
        store.Current.Arming,
        wired?.Interlock.Trip,
        wired?.Interlock.TrippedByPeer ?? false)
    {
        Heartbeat = wired?.Interlock.Heartbeat(boot) ?? new Heartbeat(boot, 0, Phase.Idle, "", 0),
    };

    /// <summary>The subsystem for a design or a proof that is starting. Any thread may ask.</summary>
    public Subsystem? ModelForRun()
    {
        if (hasTwin)
        {
            throw ChorusException.Failed("two boards use its id.");
        }

        return model is null ? null : model.Reload() with { Paths = board.Paths };
    }

    public void Handle(LinkEvent happened, TimeSpan now)
    {
        Observe(now);
        switch (happened)
        {
            case PacketArrived(NodeName.Operator, { Kind: PacketKind.Command, Frames: [var json] } packet):
                if (SiteJson.TryRead(json.Span, SiteJson.Default.SiteCommand) is { } command)
                {
                    var reply = Answer(packet.Run, command, now);
                    byte[] replyJson = SiteJson.Write(reply, SiteJson.Default.SiteReply);
                    outbox.Send(NodeName.Operator, new Packet(PacketKind.Reply, packet.Run, 0, 0, [replyJson]));
                }

                break;
            case StateArrived(var from, var json, var isRetained)
                when SiteJson.TryRead(json, SiteJson.Default.Standing) is { } standing:
                if (from == name)
                {
                    HearOwnName(standing, isRetained, now);
                }
                else
                {
                    HearPeer(from, standing, isRetained);
                }

                break;
            case StateAcknowledged:
                wired?.Interlock.HearAcknowledgement();
                break;
            case AccessDenied:
                wired?.Interlock.HearDenial();
                break;
            case LinkChanged:
                announcer.Forget();
                break;
        }
    }

    public bool Step(TimeSpan now)
    {
        Observe(now);
        FollowPeers();
        ExplainWaiting(now);
        bool isNews = Announce(now);
        SendTelemetry(now);
        if (!store.NeedsFlush || now < nextFlushAt)
        {
            return false;
        }

        // A disk can be slow, so news of a stop goes out first, and the next step records it.
        if (!isNews)
        {
            store.Flush();
            nextFlushAt = store.NeedsFlush ? now + DiskRetryPeriod : now;
        }

        return isNews;
    }

    /// <summary>Tells the peers that the agent is ending, and records what it still can.</summary>
    public void ShutDown(TimeSpan now)
    {
        Observe(now);
        wired?.Interlock.ShutDown();
        Announce(now);
        store.Flush();
    }

    private void Observe(TimeSpan now)
    {
        startedAt ??= now;
        hasTwin = now < twinUntil;
        wired?.Conditions.HasTwin = hasTwin;
        wired?.Interlock.Observe(now);
    }

    private void HearOwnName(Standing standing, bool isRetained, TimeSpan now)
    {
        if (standing.Heartbeat?.Boot == boot)
        {
            return;
        }

        if (isRetained)
        {
            wired?.Interlock.HearLastLife(standing);
            return;
        }

        if (!hasTwin)
        {
            log("Another board is connecting with this id. Give each board its own folder of the site.");
            announcer.Forget();
        }

        twinUntil = now + TwinMemory;
    }

    private void HearPeer(string from, Standing peer, bool isRetained)
    {
        wired?.Commands.HearPeer(from, peer);
        wired?.Interlock.HearPeer(from, peer, isRetained);
        bool lacksConfirmation = peer.Staged == store.Current.Confirmed?.Change;
        bool isStillInArming = peer.Arming == store.Current.Arming && peer.Heartbeat is { Phase: not Phase.Idle };
        if (lacksConfirmation || isStillInArming)
        {
            announcer.RequestRepeat();
        }
    }

    /// <summary>
    /// A board hears its peers, and its own name to find a twin. One that was armed by release 0.1 has to hear
    /// everyone.
    /// </summary>
    private void FollowPeers()
    {
        var stored = store.Current;
        bool everyone = stored.Watch is null && (stored.Confirmed is not null || wired?.Interlock.Watch is not null);
        if (following != (everyone, stored.Watch))
        {
            following = (everyone, stored.Watch);
            outbox.Follow(everyone ? null : [name, .. stored.Watch?.Peers ?? []]);
        }
    }

    private bool Announce(TimeSpan now)
    {
        var standing = Standing;
        bool isOpen = hasTwin || standing.Staged.Length > 0 || standing is { Trip: not null, TrippedByPeer: false };

        // A board of release 0.1 starts without its peers, and stops only for a trip.
        if (wired?.Interlock is { Watch.HearsEarlierRelease: true } interlock && interlock.Mode.Waits())
        {
            standing = standing with { Trip = "it waits for peers that must be upgraded" };
        }

        TimeSpan? idlePeriod = isOpen ? Announcer.RepeatPeriod : null;
        return announcer.Announce(standing, wired?.Interlock.Watch?.Period ?? idlePeriod, now);
    }

    private void SendTelemetry(TimeSpan now)
    {
        if (board.Loop.TelemetryHz > 0 && wired is not null && now >= nextTelemetryAt)
        {
            nextTelemetryAt = now + TimeSpan.FromSeconds(1 / Math.Max(board.Loop.TelemetryHz, 1e-6));
            outbox.Announce(Bulletin.Telemetry, SiteJson.Write(Status(now), SiteJson.Default.BoardStatus));
        }
    }

    /// <summary>Logs why a board that is to resume does not, once that has settled and whenever it changes.</summary>
    private void ExplainWaiting(TimeSpan now)
    {
        const double SettlingSeconds = 2;
        const double RepeatSeconds = 10;
        if (wired?.Interlock.Mode != BoardMode.Resuming
            || UptimeSeconds(now) < SettlingSeconds
            || now < nextExplanationAt)
        {
            return;
        }

        if (wired.Interlock.Waiting is { } reason && reason != lastExplanation)
        {
            lastExplanation = reason;
            nextExplanationAt = now + TimeSpan.FromSeconds(RepeatSeconds);
            log($"Not arming yet: {reason}.");
        }
    }

    private SiteReply Answer(ulong request, SiteCommand command, TimeSpan now)
    {
        if (command.OnlyReads)
        {
            return AnswerQuery(command, now);
        }

        if (request != lastRequest)
        {
            // A stop that is stale, or was recorded, does no harm.
            if (!IsFresh(command, now) && command.Verb != Verb.Stop)
            {
                return new SiteReply(Status(now), Stale: true);
            }

            commandCount++;
            if (command.Verb == Verb.Stop)
            {
                stopCount++;
            }

            store.Clock.Set(command.When);
            lastRefusal = Execute(command, now);
            lastRequest = request;
        }

        return new SiteReply(Status(now), lastRefusal);
    }

    /// <summary>The command quotes a recent status of this agent, and no other command has come since.</summary>
    private bool IsFresh(SiteCommand command, TimeSpan now) =>
        command.Challenge is { } quoted
        && quoted.Boot == boot
        && quoted.Count == commandCount
        && UptimeSeconds(now) - quoted.UptimeSeconds <= ChallengeSeconds;

    private string? Execute(SiteCommand command, TimeSpan now)
    {
        if (wired is null)
        {
            return command.Verb is Verb.Stop or Verb.Abort ? null : NoDevices;
        }

        bool leadsToDriving = command.Verb is Verb.Stage or Verb.Trial or Verb.Arm or Verb.Probe;
        if (leadsToDriving && (command.Since?.Boot != boot || command.Since.Stops != stopCount))
        {
            return "it was stopped or restarted while this command ran";
        }

        return wired.Commands.Execute(command, now);
    }

    private double UptimeSeconds(TimeSpan now) => Math.Round((now - (startedAt ?? now)).TotalSeconds, 3);

    /// <summary>The parts that only a board with devices has.</summary>
    private sealed record Wired(
        Controller Controller,
        GainCheck Check,
        StartConditions Conditions,
        Interlock Interlock,
        BoardCommands Commands,
        SetPointCommands SetPoints,
        ProbeCommands Probes);
}
