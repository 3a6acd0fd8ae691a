using Chorus.Board.Control;
using Chorus.Board.Probing;
using Chorus.Board.SetPoints;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;
using Chorus.Protocol.Wire;

namespace Chorus.Board.Safety;

/// <summary>
/// Decides whether a board's loop may drive, and is alone in giving it orders. It follows the table in
/// <see cref="BoardModes"/> by one rule: a board drives only while it has fresh evidence that its peers drive with it.
/// Whatever stops the loop is ordered first and recorded afterwards, so no disk stands in its way.
/// </summary>
/// <remarks>
/// Each event of the table is raised through <see cref="Transition"/>, which alone changes the mode. Those that come
/// from the operator, the loop and the clock are in this file, and those that come from the site are in
/// Interlock.Site.cs.
/// </remarks>
internal sealed partial class Interlock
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

    /// <summary>Null once the mode that it was begun for has ended.</summary>
    private Probe? probe;
    private TimeSpan now;
    private TimeSpan waitingSince;
    private TimeSpan trialEnd;

    /// <summary>When a trip that came from a shutdown is to be recorded.</summary>
    private TimeSpan? recordTripAt;

    /// <summary>A change whose trial ended in safe outputs.</summary>
    private string? expiredChange;

    public Interlock(
        BoardFile board,
        BoardModel model,
        Controller controller,
        GainStore store,
        StartConditions conditions,
        SetPointCommands setPoints)
    {
        this.board = board;
        this.model = model;
        this.controller = controller;
        this.store = store;
        this.conditions = conditions;
        loop = new LoopMonitor(controller, board.Loop);
        orders = new LoopOrders(board, model, controller, setPoints);
        bool wasArmed = Stored is { Halted: false, Confirmed: not null };
        Trip = Stored.Trip;
        if (Trip is null && wasArmed && !board.Loop.ArmOnBoot)
        {
            Trip = "the agent restarted while it was armed";
        }

        Mode = BoardModes.Initial(hasTrip: Trip is not null, wasArmed);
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
        _ when Mode.IsTrial() || Mode.IsPulses() => BoardState.Trial,
        BoardMode.Starting or BoardMode.Armed => BoardState.Armed,
        _ when controller.IsDriving => BoardState.Armed,
        BoardMode.Tripped => BoardState.Tripped,
        _ => BoardState.Disarmed,
    };

    /// <summary>What it waits for before it drives; null if it is not waiting.</summary>
    public string? Waiting => Mode.Waits() ? OwnObstacle() ?? watch?.Awaited(now) : null;

    /// <summary>Of its last trial; null if it has had none since the agent started.</summary>
    public TrialResult? TrialResult => orders.Results.Last;

    private StoredGains Stored => store.Current;

    /// <summary>The gains that it drives with, or waits to.</summary>
    private GainSet? Gains => Mode switch
    {
        _ when Mode.IsTrial() => Stored.Staged?.Gains,
        _ when Mode.IsPulses() => orders.NoFeedback,
        _ => Stored.Confirmed,
    };

    /// <summary>What it tells its peers, but for the count.</summary>
    public Heartbeat Heartbeat(string boot)
    {
        if (watch is null)
        {
            return new Heartbeat(boot, 0, Phase.Idle, "", 0)
            {
                SiteStopped = Stored.SiteStopped,
                ShuttingDown = recordTripAt is not null,
            };
        }

        var phase = Mode.Drives() && controller.IsEngaged ? Phase.Driving : Phase.Waiting;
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

        if (FaultWhileDriving() is { } cause)
        {
            TripOn(cause);
        }
        else if (Mode.IsTrial() && now >= trialEnd)
        {
            ExpireTrial();
        }
        else if (Mode.IsPulses() && probe?.IsOver(now) != false)
        {
            EndPulses();
        }
        else if (Mode.Waits())
        {
            StartIfReady();
        }
        else if (now >= recordTripAt)
        {
            recordTripAt = null;
            RecordTrip($"tripped: {Trip}");
        }

        controller.Lease = watch is { IsGuarding: true } ? watch.Lease(now) : TimeSpan.MaxValue;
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
    /// Starts a probe: beside the gains that drive, or with pulses in the arming that has just been stored.
    /// </summary>
    public void BeginProbe(Probe next)
    {
        probe = next;
        if (next.Order.Pulses)
        {
            Begin(BoardEvent.BeginPulses);
        }
        else
        {
            orders.Add(next);
        }
    }

    /// <summary>
    /// Follows a confirmation that has just been recorded. It may come after the trial, since the decision stands.
    /// </summary>
    public void Confirm()
    {
        Transition(BoardEvent.Confirm);
        if (Mode == BoardMode.Disarmed && expiredChange == Stored.Confirmed?.Change)
        {
            TripOn("the confirmation came after the trial had ended");
        }
    }

    public void EndTrial()
    {
        if (Mode.IsTrial())
        {
            KeepFlightRecord();
            Transition(BoardEvent.TrialOver);
        }
    }

    /// <summary>Clears a trip, which the store has just forgotten.</summary>
    public void Reset()
    {
        Transition(BoardEvent.Reset);
        Trip = null;
        TrippedByPeer = false;
    }

    /// <summary>Ends the arming. The caller records why.</summary>
    public StoredGains Stop(bool wholeSite)
    {
        Transition(BoardEvent.Stop);
        return Stored with { Halted = true, Trip = Trip, SiteStopped = Stored.SiteStopped || wholeSite };
    }

    /// <summary>
    /// The agent is ending. Nothing is recorded, so that arm_on_boot resumes if the whole site goes off.
    /// </summary>
    public void ShutDown()
    {
        if (!Mode.IsIdle())
        {
            Transition(BoardEvent.Trip);
            Trip = "the agent was shut down";
            recordTripAt = TimeSpan.MaxValue;
        }
    }

    /// <summary>
    /// The only place where the mode changes. It follows the table, and gives the loop the order that goes with the
    /// new mode.
    /// </summary>
    private void Transition(BoardEvent happened)
    {
        if (Mode.After(happened) is not { } next)
        {
            return;
        }

        Mode = next;
        recordTripAt = null;
        if (Mode.IsIdle())
        {
            watch = null;
        }

        if (!Mode.IsPulses())
        {
            probe?.End();
            probe = null;
        }

        orders.Give(Mode, Stored, trialEnd, probe, isStart: happened == BoardEvent.SiteReady);
    }

    /// <summary>Why a driving board must trip; null if it need not, or does not drive.</summary>
    private string? FaultWhileDriving()
    {
        // The monitor is asked in every mode, since that is how it keeps up with the ticks.
        bool hangs = loop.Hangs(now, watch?.LongestSilence ?? TimeSpan.MaxValue / 2);
        if (!Mode.Drives())
        {
            return null;
        }

        if (controller.Trip is { } trip && trip.Start == controller.Order.Start)
        {
            return trip.Cause;
        }

        if (watch is not { IsGuarding: true })
        {
            return null;
        }

        return hangs ? "its control loop hangs" : watch.Loss(now);
    }

    private void TripOn(string cause)
    {
        KeepFlightRecord();
        Transition(BoardEvent.Trip);
        Trip = cause;
        RecordTrip($"tripped: {cause}");
    }

    private void RecordTrip(string logEntry) => store.Amend(Stored with { Halted = true, Trip = Trip }, logEntry);

    /// <summary>Ends a trial that was not confirmed.</summary>
    private void ExpireTrial()
    {
        EndTrial();
        expiredChange = Mode.Drives() ? null : Stored.Staged?.Gains.Change;
        string outcome = Mode.Drives() ? $"version {Stored.Confirmed?.Version}" : "safe outputs";
        store.Amend(Stored, $"the trial ended without a confirmation; back to {outcome}");
    }

    private void EndPulses()
    {
        Transition(BoardEvent.PulsesOver);
        store.Amend(Stored, "the pulses have ended");
    }

    /// <summary>Follows an order to arm or to begin a trial, which clears any trip.</summary>
    private void Begin(BoardEvent happened)
    {
        Transition(happened);
        Trip = null;
        TrippedByPeer = false;
        waitingSince = now;
        BeginWatch();
        Observe(now);
    }

    private void BeginWatch()
    {
        var neighbours = board.Link is null
            ? []
            : model.Current.Incoming.Select(coupling => NodeName.Of(coupling.From));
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

            Transition(BoardEvent.SiteReady);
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

    private void KeepFlightRecord()
    {
        if (Mode.Drives())
        {
            store.KeepFlight(controller.Recorder.Snapshot());
        }
    }
}
