using Chorus.Agent.Control;
using Chorus.Design.Files;
using Chorus.Protocol.Commissioning;

namespace Chorus.Agent.Board;

/// <summary>
/// Decides which gains a board's loop may run: the board's half of commissioning. Whatever starts or changes driving is stored
/// first and ordered second; whatever stops it is ordered first. Each command returns null, or the reason for its refusal.
/// </summary>
internal sealed class Keeper
{
    private const double LongestTrialSeconds = 86_400;

    /// <summary>The latency is not known before the loop has run for this long, and for two ticks.</summary>
    private const double SettlingSeconds = 0.25;

    private readonly BoardModel model;
    private readonly LoopSettings loop;
    private readonly Controller controller;
    private readonly GainStore store;
    private readonly Action<string> log;
    private bool armsByItself;

    /// <summary>A change whose trial ended in safe outputs.</summary>
    private string? lapsed;

    public Keeper(BoardModel model, LoopSettings loop, Controller controller, GainStore store, Action<string> log)
    {
        this.model = model;
        this.loop = loop;
        this.controller = controller;
        this.store = store;
        this.log = log;
        armsByItself = loop.ArmOnBoot && !Stored.Halted && Stored.Confirmed is not null;

        // Its peers may be running still, and no certificate covers a site with one loop open.
        Trip = Stored.Trip ?? (Stored is { Halted: false, Confirmed: not null } && !armsByItself ? "the agent restarted while it was armed" : null);
    }

    public StoredGains Stored => store.Current;

    /// <summary>The cause of the latched trip.</summary>
    public string? Trip { get; private set; }

    public bool TrippedByPeer { get; private set; }

    /// <summary>Why the board is still waiting to arm by itself.</summary>
    public string? Waiting => armsByItself && Stored.Confirmed is { } gains ? Check(gains) : null;

    private bool IsOrdered => controller.Order.Gains is not null;

    private bool InTrial => controller.Order.Trial is not null;

    /// <summary>Driving is reported from the order that starts it until the tick that ends it.</summary>
    public BoardState State =>
        IsOrdered || controller.IsDriving ? (InTrial ? BoardState.Trial : BoardState.Armed) : Trip is null ? BoardState.Disarmed : BoardState.Tripped;

    /// <summary>Catches up with what the loop has done by itself.</summary>
    public void Observe(TimeSpan now)
    {
        if (IsOrdered && controller.Trip is { } trip && trip.Arming == controller.Order.Arming)
        {
            Halt(trip.Cause, new LogEntry("", "board", $"tripped: {trip.Cause}"));
            store.SaveFlight(controller.Recorder.ToCsv());
        }
        else if (controller.Order.Trial is var (until, then) && now >= until)
        {
            (controller.Order, lapsed) = (then, then.Gains is null ? Stored.Staged?.Gains.Change : null);
            Save(Stored, new LogEntry(
                "", "board", $"the trial ended without a confirmation; back to {(then.Gains is { } old ? $"version {old.Version}" : "safe outputs")}"));
        }
        else if (armsByItself && Waiting is null)
        {
            Start(Stored.Confirmed);
            log($"Armed with version {Stored.Confirmed?.Version}, as arm_on_boot asks.");
        }
    }

    /// <summary>Why the board could not arm now, whatever the gains.</summary>
    public string? NotReady() =>
        controller.Timing.Ticks < (loop.Lockstep ? 1 : Math.Max(2, SettlingSeconds * loop.RateHz)) ? "the loop has only just started"
        : controller.IsDriving && controller.Active.Gains != controller.Order.Gains ? "its loop is still leaving the last gains"
        : controller.Obstacle();

    public string? Stage(StagedGains staged, string basis, LogEntry by) =>
        basis != (Stored.Confirmed?.Change ?? "") ? "its confirmed gains have changed since the operator looked"
        : InTrial ? "a trial is running; confirm it or roll it back"
        : !staged.Live && State == BoardState.Armed ? "it is running, and this change needs a stop"
        : Check(staged.Gains) ?? Keep(staged, by);

    public string? BeginTrial(SiteCommand command, TimeSpan now, LogEntry by)
    {
        if (Stored.Staged is not { } staged || staged.Gains.Change != command.Change)
        {
            return "it has not staged this change";
        }

        string? refusal = command.Seconds is not (> 0 and <= LongestTrialSeconds) ? "the length of the trial is out of range"
            : staged.Live && !IsOrdered ? $"it is no longer running{(Trip is null ? "" : $": {Trip}")}"
            : Check(staged.Gains);
        if (refusal is not null || InTrial)
        {
            return refusal;
        }

        var next = staged.Live ? Stored : Stored with { Trip = null, Arming = command.Arming ?? "" };
        Save(next with { StopWithPeers = command.StopWithPeers }, by with { What = $"began a {command.Seconds:G5} s trial of version {staged.Gains.Version}" });
        var before = staged.Live ? controller.Order : NewArming(null);
        controller.Order = before with { Gains = staged.Gains, Trial = (now + TimeSpan.FromSeconds(command.Seconds), before) };
        return null;
    }

    /// <summary>Also right after the trial has run out: the decision stands, and any mixture on the way is proven or not driven.</summary>
    public string? Confirm(string secret, LogEntry by)
    {
        string change = GainSet.ChangeOf(secret);
        if (Stored.Staged is not { } staged || staged.Gains.Change != change)
        {
            return Stored.Confirmed?.Change == change ? null : "it has not staged this change";
        }

        Save(
            Stored with { Confirmed = staged.Gains, Secret = secret, Previous = Stored.Confirmed, Staged = null, Halted = Stored.Halted && !InTrial },
            by with { What = $"confirmed version {staged.Gains.Version}" });
        controller.Order = new Order(IsOrdered ? staged.Gains : null, controller.Order.Arming);
        if (lapsed == change && Trip is null)
        {
            const string Late = "the confirmation came after the trial had ended";
            Halt(Late, new LogEntry("", "board", $"tripped: {Late}"));
        }

        return null;
    }

    public string? Abort(string change, LogEntry by)
    {
        if (Stored.Staged is { } staged && staged.Gains.Change == change)
        {
            controller.Order = controller.Order.Trial?.Then ?? controller.Order;
            Save(Stored with { Staged = null }, by with { What = $"withdrew version {staged.Gains.Version}" });
        }

        return Stored.Confirmed?.Change == change ? "it has already confirmed this change" : null;
    }

    public string? BeginDryRun(GainSet gains, double seconds, TimeSpan now)
    {
        string? refusal = seconds is > 0 and <= LongestTrialSeconds ? Check(gains) : "the length of the dry run is out of range";
        controller.DryRun = refusal is null ? new DryRun(gains, now + TimeSpan.FromSeconds(seconds)) : null;
        return refusal;
    }

    public string? Arm(SiteCommand command, LogEntry by)
    {
        string? refusal = Stored.Confirmed is not { } gains || gains.Change != command.Change ? "it does not hold the site's confirmed gains"
            : Stored.Staged is not null ? "a change is staged; confirm it or roll it back"
            : Check(gains);
        if (refusal is null)
        {
            Save(Stored with { Halted = false, Trip = null, Arming = command.Arming ?? "", StopWithPeers = command.StopWithPeers }, by with { What = "armed" });
            Start(Stored.Confirmed);
        }

        return refusal;
    }

    public string? Stop(LogEntry by)
    {
        Halt(Trip, by with { What = "stopped" });
        return null;
    }

    /// <summary>Follows a peer's trip where the site's policy says so, and adopts a confirmation that the peer can prove.</summary>
    public void Hear(string peer, Standing standing)
    {
        if (standing is { Trip: not null, TrippedByPeer: false } && standing.Arming == Stored.Arming && Stored.StopWithPeers && (IsOrdered || armsByItself))
        {
            TrippedByPeer = true;
            Halt($"peer {peer} tripped", new LogEntry("", "board", $"stopped, because peer {peer} tripped"));
        }

        if (standing.Change == Stored.Staged?.Gains.Change && GainSet.ChangeOf(standing.Secret) == standing.Change)
        {
            Confirm(standing.Secret, new LogEntry("", $"peer {peer}", ""));
        }
    }

    private string? Check(GainSet gains)
    {
        double age = loop.PeriodSeconds + 1e-6 * controller.Timing.Summary(loop.RateHz).LatencyP99;
        return gains.Model != model.Dynamics || gains.K.Length != model.Current.States * model.Current.Inputs ? "the gains are for another model or subsystem"
            : !Array.TrueForAll(gains.K, double.IsFinite) ? "the gains are not finite"
            : NotReady() ?? (age <= gains.MaxSampleAgeSeconds ? null
                : $"its period plus latency is {Spelling.Time(age)}, above the proven sample age of {Spelling.Time(gains.MaxSampleAgeSeconds)} (raise rate_hz, "
                    + "or design with a larger R)");
    }

    /// <summary>Without a proof of the switch-over, a restart must not bring back the old gains beside peers that try the new.</summary>
    private string? Keep(StagedGains staged, LogEntry by)
    {
        armsByItself &= staged.Live;
        Save(Stored with { Staged = staged, Halted = Stored.Halted || !staged.Live }, by with { What = $"staged version {staged.Gains.Version}" });
        return null;
    }

    private void Start(GainSet? gains) => controller.Order = IsOrdered ? controller.Order : NewArming(gains);

    private Order NewArming(GainSet? gains)
    {
        (armsByItself, Trip, TrippedByPeer) = (false, null, false);
        return new Order(gains, controller.Order.Arming + 1);
    }

    private void Halt(string? trip, LogEntry entry)
    {
        controller.Order = new Order(null, controller.Order.Arming);
        (armsByItself, Trip) = (false, trip);
        Save(Stored with { Halted = true, Trip = trip }, entry);
    }

    private void Save(StoredGains next, LogEntry entry)
    {
        controller.DryRun = null;
        log($"{entry.Who}: {entry.What}.");
        store.Save(next, entry);
    }
}
