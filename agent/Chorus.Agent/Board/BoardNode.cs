using Chorus.Agent.Control;
using Chorus.Agent.Roles;
using Chorus.Coordinator.Overlaps;
using Chorus.Design.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;

namespace Chorus.Agent.Board;

/// <summary>A board as the network sees it: it hosts runs, answers the operator's commands, and tells its peers and listeners how it stands.</summary>
internal sealed class BoardNode : INode
{
    /// <summary>A command must arrive within this time of the status that it quotes.</summary>
    private const double ChallengeSeconds = 15;

    /// <summary>While a trip or a change is open, the standing is repeated, since any one message may be lost.</summary>
    private static readonly TimeSpan RepeatPeriod = TimeSpan.FromSeconds(1);

    private static readonly TimeSpan TwinMemory = TimeSpan.FromSeconds(5);

    private readonly BoardFile board;
    private readonly Controller? controller;
    private readonly GainStore store;
    private readonly BoardModel? model;
    private readonly Keeper? keeper;
    private readonly RunService runs;
    private readonly IOutbox outbox;
    private readonly Action<string> log;
    private readonly string boot;
    private long commands, stops;
    private (ulong Request, string? Refusal) last;
    private Standing? announced;
    private TimeSpan? started;
    private TimeSpan announcedAt, telemetryAt, twinUntil;
    private bool peerIsBehind;
    private string? waiting;

    /// <param name="boot">Differs in every start of the agent.</param>
    public BoardNode(BoardFile board, Controller? controller, GainStore store, string boot, IOutbox outbox, Action<string> log)
    {
        this.board = board;
        this.controller = controller;
        this.store = store;
        this.boot = boot;
        this.outbox = outbox;
        this.log = log;
        model = board.Model is null ? null : new BoardModel(board.Model, board.ModelPath, log);
        runs = new RunService(() => model?.Reload(), board.MemoryMebibytes, new WarmState(), outbox);
        keeper = model is null || controller is null ? null : new Keeper(model, board.Loop, controller, store, log);
    }

    public Standing Standing => new(
        Standing.CurrentFormat,
        keeper?.State ?? BoardState.Unwired,
        store.Current.Confirmed?.Version ?? 0,
        store.Current.Confirmed?.Change ?? "",
        store.Current.Secret,
        store.Current.Staged?.Gains.Change ?? "",
        store.Current.Arming,
        keeper?.Trip,
        keeper?.TrippedByPeer ?? false);

    public void Handle(LinkEvent happened, TimeSpan now)
    {
        Observe(now);
        switch (happened)
        {
            case PacketArrived(NodeName.Operator, { Kind: PacketKind.Command, Frames: [var json] } packet):
                if (SiteJson.TryRead(json.Span, SiteJson.Default.SiteCommand) is { } command)
                {
                    var reply = SiteJson.Write(Answer(packet.Run, command, now), SiteJson.Default.SiteReply);
                    outbox.Send(NodeName.Operator, new Packet(PacketKind.Reply, packet.Run, 0, 0, [reply]));
                }

                break;
            case StateArrived(var peer, var json) when SiteJson.TryRead(json, SiteJson.Default.Standing) is { } standing && peer != NodeName.Of(board.Id):
                peerIsBehind |= standing.Staged == store.Current.Confirmed?.Change;
                WithStore(() => keeper?.Hear(Spelling.Quote(peer), standing));
                break;
            case TwinSeen:
                log("Another board is connecting with this id, and the two evict each other. Give each board its own folder of the site.");
                twinUntil = now + TwinMemory;
                break;
            default:
                announced = happened is LinkChanged ? null : announced;
                runs.Handle(happened, now);
                break;
        }
    }

    public bool Step(TimeSpan now)
    {
        Observe(now);
        var standing = Standing;
        bool open = peerIsBehind || standing.Staged.Length > 0 || standing is { Trip: not null, TrippedByPeer: false };
        if (standing != announced || (open && now - announcedAt >= RepeatPeriod))
        {
            (announced, announcedAt, peerIsBehind) = (standing, now, false);
            outbox.Announce(Bulletin.State, SiteJson.Write(standing, SiteJson.Default.Standing));
        }

        if (board.Loop.TelemetryHz > 0 && controller is not null && now >= telemetryAt)
        {
            telemetryAt = now + TimeSpan.FromSeconds(1 / Math.Max(board.Loop.TelemetryHz, 1e-6));
            outbox.Announce(Bulletin.Telemetry, SiteJson.Write(Status(now), SiteJson.Default.BoardStatus));
        }

        return runs.Step(now);
    }

    private static double[] Finite(double[]? values) => Array.ConvertAll(values ?? [], value => double.IsFinite(value) ? value : 0);

    private void Observe(TimeSpan now)
    {
        started ??= now;
        WithStore(() => keeper?.Observe(now));
        string? reason = keeper?.Waiting;
        if (reason is not null && waiting is null && now - started > RepeatPeriod)
        {
            log($"Not arming yet: {waiting = reason}.");
        }
    }

    private SiteReply Answer(ulong request, SiteCommand command, TimeSpan now)
    {
        if (command.OnlyReads)
        {
            if (command.Verb == Verb.Detail)
            {
                model?.TryReload();
            }

            var stored = store.Current;
            return new SiteReply(
                Status(now), Detail: command.Verb == Verb.Detail ? new BoardDetail(stored.Confirmed, stored.Previous, stored.Log) : null,
                Flight: command.Verb == Verb.Flight ? store.Flight : null);
        }

        if (request != last.Request)
        {
            if (command.Challenge is not { } quoted || quoted.Boot != boot || quoted.Count != commands
                || !(Uptime(now) - quoted.UptimeSeconds <= ChallengeSeconds))
            {
                return new SiteReply(Status(now), Stale: true);
            }

            string? refusal = null;
            commands++;
            stops += command.Verb == Verb.Stop ? 1 : 0;
            last = (request, WithStore(() => refusal = Execute(command, now)) ?? refusal);
        }

        return new SiteReply(Status(now), last.Refusal);
    }

    private string? Execute(SiteCommand command, TimeSpan now)
    {
        var by = new LogEntry(Spelling.Printable(command.When ?? ""), Spelling.Printable(command.Who is { Length: > 0 } who ? who : "operator"), "");
        return keeper is null ? (command.Verb is Verb.Stop or Verb.Abort ? null : "its board file has no devices") : command switch
        {
            { Verb: Verb.Stage or Verb.Trial or Verb.Arm } when (command.Since?.Boot, command.Since?.Stops) != (boot, stops) =>
                "it was stopped or restarted while this command ran",
            { Verb: Verb.Stage, Staged: { } staged } => keeper.Stage(staged, command.Change ?? "", by),
            { Verb: Verb.Trial } => keeper.BeginTrial(command, now, by),
            { Verb: Verb.Confirm, Secret: { } secret } => keeper.Confirm(secret, by),
            { Verb: Verb.Abort, Change: { } change } => keeper.Abort(change, by),
            { Verb: Verb.DryRun, Staged: { } staged } => keeper.BeginDryRun(staged.Gains, command.Seconds, now),
            { Verb: Verb.Arm } => keeper.Arm(command, by),
            { Verb: Verb.Stop } => keeper.Stop(by),
            _ => "the command is incomplete",
        };
    }

    /// <summary>A full or failing disk must not end a running loop. Returns the failure as a refusal.</summary>
    private string? WithStore(Action action)
    {
        try
        {
            action();
            return null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            log($"The gain store cannot be written: {e.Message}");
            return $"its gain store cannot be written: {e.Message}";
        }
    }

    private double Uptime(TimeSpan now) => Math.Round((now - (started ?? now)).TotalSeconds, 3);

    private BoardStatus Status(TimeSpan now) => new(
        board.Id,
        Standing,
        new Challenge(boot, commands, Uptime(now), stops),
        model?.Dynamics ?? "",
        keeper is null ? "its board file has no devices" : keeper.NotReady() ?? keeper.Waiting,
        controller is { IsDriving: true } ? controller.Active.Gains?.Version ?? 0 : 0,
        controller?.Order.Trial is var (until, _) ? Math.Round((until - now).TotalSeconds, 3) : 0,
        Finite(controller?.Sensors.X),
        Finite(controller?.U),
        Finite(now < controller?.DryRun?.Until ? controller.DryRunU : null),
        controller?.Timing.Summary(board.Loop.RateHz),
        now < twinUntil,
        controller?.IsSafe ?? true);
}
