using Chorus.Board.Control;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;

namespace Chorus.Board.Safety;

/// <summary>
/// Decides whether a board's loop may drive, and is alone in giving it orders. It follows the table in
/// <see cref="BoardModes"/> by one rule: a board drives only while it has fresh evidence that its peers drive with it.
/// Whatever stops the loop is ordered first and recorded afterwards, so no disk stands in its way.
/// </summary>
internal sealed class Interlock
{
    /// <summary>An operator may need some seconds to reach every board with its order to start.</summary>
    private static readonly TimeSpan LongestStart = TimeSpan.FromSeconds(10);

    private readonly BoardFile board;
    private readonly BoardModel model;
    private readonly Controller controller;
    private readonly GainStore store;
    private readonly StartConditions conditions;
    private readonly LoopMonitor loop;
    private readonly LoopOrders orders;
    private PeerWatch? watch;
    private TimeSpan now, waitingSince, trialEnd;

    /// <summary>When a trip that came from a shutdown is to be recorded.</summary>
    private TimeSpan? latchAt;

    /// <summary>A change whose trial ended in safe outputs.</summary>
    private string? lapsed;

    public Interlock(BoardFile board, BoardModel model, Controller controller, GainStore store, StartConditions conditions)
    {
        this.board = board;
        this.model = model;
        this.controller = controller;
        this.store = store;
        this.conditions = conditions;
        loop = new LoopMonitor(controller, board.Loop);
        orders = new LoopOrders(board, model, controller);
        bool wasArmed = Stored is { Halted: false, Confirmed: not null };
        Trip = Stored.Trip ?? (wasArmed && !board.Loop.ArmOnBoot ? "the agent restarted while it was armed" : null);
        if (Trip is not null)
        {
            Mode = BoardMode.Tripped;
        }
        else if (wasArmed)
        {
            Mode = BoardMode.Resuming;
        }
    }

    public BoardMode Mode { get; private set; }

    /// <summary>The cause of the latched trip.</summary>
    public string? Trip { get; private set; }

    public bool TrippedByPeer { get; private set; }

    /// <summary>Null unless it is in an arming.</summary>
    public PeerWatch? Watch => watch;

    /// <summary>Driving is reported from the order that starts it until the tick that ends it.</summary>
    public BoardState State => Mode switch
    {
        _ when Mode.IsTrial() => BoardState.Trial,
        BoardMode.Starting or BoardMode.Armed => BoardState.Armed,
        _ when controller.IsDriving => BoardState.Armed,
        BoardMode.Tripped => BoardState.Tripped,
        _ => BoardState.Disarmed,
    };

    /// <summary>What it waits for before it drives; null if it is not waiting.</summary>
    public string? Waiting => Mode.Waits() ? OwnObstacle() ?? watch?.Awaited(now) : null;

    private StoredGains Stored => store.Current;

    /// <summary>The gains that it drives with, or waits to.</summary>
    private GainSet? Gains => Mode.IsTrial() ? Stored.Staged?.Gains : Stored.Confirmed;

    /// <summary>What it tells its peers, but for the count.</summary>
    public Heartbeat Heartbeat(string boot)
    {
        if (watch is null)
        {
            return new Heartbeat(boot, 0, Phase.Idle, "", 0)
            {
                SiteStopped = Stored.SiteStopped,
                ShuttingDown = latchAt is not null,
            };
        }

        var phase = Mode.Drives() && controller.IsDriving ? Phase.Driving : Phase.Waiting;
        return new Heartbeat(boot, 0, phase, Gains?.Change ?? "", Readiness()) { Known = watch.Known };
    }

    /// <summary>
    /// Moves the time on, and catches up with what the loop has done by itself and with the evidence of the peers.
    /// </summary>
    public void Observe(TimeSpan time)
    {
        now = time;
        if (Mode == BoardMode.Resuming && watch is null)
        {
            BeginWatch();
            store.Amend(Stored, "restarted, and resumes once the site is ready");
        }

        bool hangs = loop.Hangs(now, watch?.LongestSilence ?? TimeSpan.MaxValue / 2);
        if (Mode.Drives() && controller.Trip is { } trip && trip.Arming == controller.Order.Arming)
        {
            TripOn(trip.Cause);
        }
        else if (Mode.Drives()
            && watch is { IsGuarding: true }
            && (hangs ? "its control loop hangs" : watch.Loss(now)) is { } loss)
        {
            TripOn(loss);
        }
        else if (Mode.IsTrial() && now >= trialEnd)
        {
            Lapse();
        }
        else if (Mode.Waits())
        {
            StartIfReady();
        }
        else if (now >= latchAt)
        {
            latchAt = null;
            store.Amend(Stored with { Halted = true, Trip = Trip }, $"tripped: {Trip}");
        }

        controller.Lease = watch is { IsGuarding: true } ? now + watch.LongestSilence : TimeSpan.MaxValue;
    }

    /// <summary>Starts the confirmed gains, in the arming that has just been stored.</summary>
    public void Arm() => Begin(BoardEvent.Arm);

    /// <summary>Starts a trial of the staged gains, in the arming that has just been stored.</summary>
    public void BeginTrial(TimeSpan length)
    {
        trialEnd = now + length;
        Begin(BoardEvent.BeginTrial);
    }

    /// <summary>
    /// Follows a confirmation that has just been recorded. It may come after the trial, since the decision stands.
    /// </summary>
    public void Confirm()
    {
        Fire(BoardEvent.Confirm);
        if (Mode == BoardMode.Disarmed && lapsed == Stored.Confirmed?.Change)
        {
            TripOn("the confirmation came after the trial had ended");
        }
    }

    public void EndTrial()
    {
        if (Mode.IsTrial())
        {
            KeepFlight();
            Fire(BoardEvent.TrialOver);
        }
    }

    /// <summary>Ends the arming. The caller records why.</summary>
    public StoredGains Stop(bool wholeSite)
    {
        Fire(BoardEvent.Stop);
        return Stored with { Halted = true, Trip = Trip, SiteStopped = Stored.SiteStopped || wholeSite };
    }

    /// <summary>
    /// The agent is ending. Nothing is recorded, so that arm_on_boot resumes if the whole site goes off.
    /// </summary>
    public void ShutDown()
    {
        if (!Mode.IsIdle())
        {
            Fire(BoardEvent.Trip);
            Trip = "the agent was shut down";
            latchAt = TimeSpan.MaxValue;
        }
    }

    public void HearAcknowledgement() => watch?.Acknowledge(now, Mode.Drives());

    /// <summary>
    /// A board that the broker shuts out hears neither its peers nor a stop, and that is no outage to ride through.
    /// </summary>
    public void HearDenial()
    {
        if (!Mode.IsIdle())
        {
            TripOn("the broker denies it access, so nothing could stop it; check the broker's ACL");
        }
    }

    /// <summary>The broker may remember an end of this arming that the disk failed to keep.</summary>
    public void HearLastLife(Standing standing)
    {
        if (Mode == BoardMode.Resuming
            && standing.Arming == Stored.Arming
            && standing.Heartbeat is { Phase: Phase.Idle, ShuttingDown: false })
        {
            TripOn(standing.Trip ?? "it had been stopped before the agent restarted");
        }
    }

    public void HearPeer(string name, Standing peer, bool isRetained)
    {
        bool sharesArming = peer.Arming == Stored.Arming;
        if (sharesArming && peer.Heartbeat is { SiteStopped: true } && !Stored.SiteStopped)
        {
            store.Amend(Stop(wholeSite: true), $"stopped, as peer {Wording.Quote(name)} passed the operator's stop on");
        }

        if (watch is null)
        {
            return;
        }

        if (sharesArming)
        {
            watch.Discover(name, peer.Heartbeat);
        }

        bool mixes = MayMixWith(peer);
        bool hasLeft = watch.Hear(name, peer, sharesArming && mixes, isRetained, now);
        bool hasTripped =
            sharesArming
            && Stored.StopWithPeers
            && peer.Trip is not null
            && peer.Heartbeat?.Phase is null or Phase.Idle;
        if (Mode == BoardMode.Resuming && peer.Heartbeat is { ShuttingDown: true })
        {
            return;
        }

        if (hasLeft || (hasTripped && (Mode.Waits() || peer.Heartbeat is null)))
        {
            Follow(name, peer);
        }
        else if (!isRetained && !mixes && peer.Heartbeat is { Phase: Phase.Driving } && peer.Version > Gains?.Version)
        {
            TripOn(
                $"peer {Wording.Quote(name)} drives with version {peer.Version}, which this board lacks; commission again");
        }
    }

    /// <summary>
    /// Gains are proven beside each other if they are the same, or are the two sides of one live change.
    /// </summary>
    private bool MayMixWith(Standing peer)
    {
        string confirmed = Stored.Confirmed?.Change ?? "";
        return peer.Heartbeat?.Gains == Gains?.Change
            || peer.Change == confirmed
            || (confirmed.Length > 0 && peer.Staged == confirmed);
    }

    /// <summary>Leaves the arming in the way that a peer has.</summary>
    private void Follow(string name, Standing peer)
    {
        string who = $"peer {Wording.Quote(name)}";
        if (peer.Trip is null && Mode is BoardMode.StartingTrial or BoardMode.FirstTrial)
        {
            Lapse();
            return;
        }

        KeepFlight();
        if (peer.Trip is null)
        {
            store.Amend(Stop(wholeSite: false), $"stopped, because {who} has");
            return;
        }

        var timeout = watch?.Timeout;
        Fire(BoardEvent.Trip);
        TrippedByPeer = true;
        if (peer.Heartbeat is { ShuttingDown: true })
        {
            Trip = peer.TrippedByPeer ? $"{who} stopped for a board that was shut down" : $"{who} was shut down";
            latchAt = now + timeout;
            return;
        }

        Trip = $"{who} tripped";
        store.Amend(Stored with { Halted = true, Trip = Trip }, $"stopped, because {Trip}");
    }

    private void TripOn(string cause)
    {
        KeepFlight();
        Fire(BoardEvent.Trip);
        Trip = cause;
        store.Amend(Stored with { Halted = true, Trip = cause }, $"tripped: {cause}");
    }

    private void Lapse()
    {
        EndTrial();
        lapsed = Mode.Drives() ? null : Stored.Staged?.Gains.Change;
        string outcome = Mode.Drives() ? $"version {Stored.Confirmed?.Version}" : "safe outputs";
        store.Amend(Stored, $"the trial ended without a confirmation; back to {outcome}");
    }

    private void Begin(BoardEvent order)
    {
        Fire(order);
        Trip = null;
        TrippedByPeer = false;
        waitingSince = now;
        BeginWatch();
        Observe(now);
    }

    private void BeginWatch()
    {
        var neighbours = board.Link is null ? [] : model.Current.Incoming.Select(coupling => NodeName.Of(coupling.From));
        watch = new PeerWatch(NodeName.Of(board.Id), Stored.Watch, neighbours, Stored.StopWithPeers, now);
    }

    private void StartIfReady()
    {
        if (Readiness() == watch?.WholeSite)
        {
            if (Mode == BoardMode.Resuming)
            {
                store.Amend(Stored, $"armed with version {Gains?.Version}, as arm_on_boot asks");
            }

            Fire(BoardEvent.SiteReady);
        }
        else if (Mode != BoardMode.Resuming && now - waitingSince > LongestStart)
        {
            TripOn($"the site did not start: {Waiting}");
        }
    }

    private int Readiness()
    {
        if (watch is null)
        {
            return 0;
        }

        if (Mode.Drives())
        {
            return watch.WholeSite;
        }

        return OwnObstacle() is null ? watch.Readiness(now) : 0;
    }

    private string? OwnObstacle() => conditions.Obstacle(Mode, Gains, watch, now);

    private void KeepFlight()
    {
        if (Mode.Drives())
        {
            store.KeepFlight(controller.Recorder.Snapshot());
        }
    }

    /// <summary>Follows the table, and gives the loop the order that goes with the new mode.</summary>
    private void Fire(BoardEvent happened)
    {
        if (Mode.After(happened) is not { } next)
        {
            return;
        }

        Mode = next;
        latchAt = null;
        watch = Mode.IsIdle() ? null : watch;
        orders.Give(Mode, Stored, trialEnd, isStart: happened == BoardEvent.SiteReady);
    }
}
