using Chorus.Io;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Control;

/// <summary>
/// One tick of u = u₀ − Kx, and the trips that guard it. It is safe, driving or tripped: only an <see cref="Order"/>
/// with gains makes it drive, any trip makes it safe in the same tick, and only a new arming clears a trip. Time is an
/// argument. One thread ticks; others set <see cref="Order"/> and read. Nothing allocates but the wording of a trip.
/// </summary>
internal sealed class Controller
{
    private readonly Actuator[] inputs;
    private readonly LoopSettings settings;
    private readonly BoardIo io;
    private readonly BumplessTransfer transfer;
    private readonly LateSamples late = new();
    private readonly double[] excess, saturatedSeconds;
    private volatile Order order = new(null, 0), active = new(null, 0);
    private volatile DryRun? dryRun;
    private volatile Trip? trip;
    private double secondsInWindow, secondsSinceRecovery;
    private long missedInWindow, lease = long.MaxValue;
    private int failedWrites, safeTicks;

    public Controller(Wiring wiring, LoopSettings settings, BoardIo io)
    {
        inputs = [.. wiring.Inputs];
        this.settings = settings;
        this.io = io;
        Sensors = new Sensors(wiring, io);
        transfer = new BumplessTransfer(wiring, settings);
        Recorder = new FlightRecorder(wiring, settings);
        U = [.. inputs.Select(input => input.Safe)];
        DryRunU = new double[inputs.Length];
        excess = new double[inputs.Length];
        saturatedSeconds = new double[inputs.Length];
    }

    private enum Hazard
    {
        None,
        EmergencyStop,
        Sensor,
        Overrun,
        SampleAge,
        Unsupervised,
        NotFinite,
        Saturation,
        Output,
    }

    public Order Order { get => order; set => order = value; }

    public DryRun? DryRun { get => dryRun; set => dryRun = value; }

    /// <summary>
    /// The loop trips after this time. The thread that watches the peers moves it on, so the loop cannot outlive that
    /// watch.
    /// </summary>
    public TimeSpan Lease
    {
        get => new(Volatile.Read(ref lease));
        set => Volatile.Write(ref lease, value.Ticks);
    }

    /// <summary>The order that the last tick followed.</summary>
    public Order Active => active;

    public Trip? Trip => trip;

    /// <summary>How many have ended, also those that <see cref="Timing"/> leaves out.</summary>
    public long Ticks { get; private set; }

    public bool IsDriving { get; private set; }

    /// <summary>
    /// Every device has taken its safe values. That takes two ticks, as some acknowledge only with their next sample.
    /// </summary>
    public bool IsSafe => safeTicks == 2;

    public bool IsEmergencyStopped { get; private set; }

    public Sensors Sensors { get; }

    public FlightRecorder Recorder { get; }

    public TimingStats Timing { get; } = new();

    /// <summary>The outputs as last written.</summary>
    public double[] U { get; }

    public double[] DryRunU { get; }

    /// <param name="seconds">Since the last tick.</param>
    /// <param name="missed">The deadlines that passed without a tick since then.</param>
    public void Tick(TimeSpan now, double seconds, long missed = 0)
    {
        Sensors.Update(seconds, IsDriving);
        IsEmergencyStopped = io.IsEmergencyStopped;

        // The order is read after the sensors, which can be slow, so that a stop meanwhile still takes effect in this
        // tick.
        var present = order.At(now);
        var gains = trip?.Arming == present.Arming ? null : present.Gains;
        var hazard = gains is null ? Hazard.None : Inspect(gains, now, seconds, missed);
        if (gains is not null && hazard == Hazard.None)
        {
            if (IsDriving && active.Gains is { } before && !ReferenceEquals(before, gains))
            {
                transfer.Switch(before.Law, gains.Law, Sensors.X);
            }

            safeTicks = 0;
            present.Judge?.Sense(seconds, Sensors, IsDriving ? U : []);
            hazard = Drive(gains.Law, seconds);
            present.Judge?.Act(seconds, excess);
        }

        bool wasDriving = IsDriving;
        IsDriving = gains is not null && hazard == Hazard.None;
        var failure = io.WriteFailure;
        if (!IsDriving)
        {
            io.MakeSafe();
            safeTicks = io.WriteFailure is null ? Math.Min(safeTicks + 1, 2) : 0;
        }

        string? cause = hazard == Hazard.None ? null : Describe(hazard, failure, gains);
        if (!IsDriving)
        {
            Rest(seconds);
        }

        if (gains is not null)
        {
            Recorder.Add(seconds, Sensors.X, U, restart: !wasDriving);
        }

        trip = cause is null ? trip : new Trip(present.Arming, cause);
        Shadow(now);
        io.Beat();
        active = present;
        Ticks++;
    }

    /// <summary>Takes the real age that the last sample had reached when a driving tick replaced its outputs.</summary>
    public void NoteSampleAge(double seconds)
    {
        if (IsDriving && active.Gains is { } gains)
        {
            late.Add(seconds, gains.MaxSampleAgeSeconds);
        }
    }

    /// <summary>A slow loop must not wait out its period before it starts, stops or changes its gains.</summary>
    public bool WantsTickNow(TimeSpan now)
    {
        if (order.At(now).Gains != active.Gains)
        {
            return true;
        }

        return IsDriving ? io.IsEmergencyStopped || now > Lease || late.Count >= settings.LateSamples : safeTicks == 1;
    }

    /// <summary>Why the loop could not start now; null if it could.</summary>
    public string? Obstacle() =>
        IsEmergencyStopped
            ? "the emergency stop is open"
            : Sensors.Describe() ?? (failedWrites > 0 ? Describe(Hazard.Output, io.WriteFailure, null) : null);

    private Hazard Inspect(GainSet gains, TimeSpan now, double seconds, long missed)
    {
        secondsInWindow += seconds;
        missedInWindow += IsDriving ? missed : 0;
        bool overrun = missedInWindow > settings.Overruns;
        if (secondsInWindow >= 1)
        {
            (secondsInWindow, missedInWindow) = (0, 0);
        }

        // A running loop rides through a bad reading or two while the proof covers the held value; none starts on one.
        bool mayHold = IsDriving && Sensors.BadTicks * settings.PeriodSeconds + settings.PeriodSeconds <= gains.MaxSampleAgeSeconds;
        if (IsEmergencyStopped)
        {
            return Hazard.EmergencyStop;
        }

        if (Sensors.BadTicks >= (mayHold ? settings.BadTicks : 1) || Sensors.OutsideEnvelope >= 0)
        {
            return Hazard.Sensor;
        }

        if (overrun)
        {
            return Hazard.Overrun;
        }

        if (late.Count >= settings.LateSamples)
        {
            return Hazard.SampleAge;
        }

        return now > Lease ? Hazard.Unsupervised : Hazard.None;
    }

    private Hazard Drive(ControlLaw law, double seconds)
    {
        for (int i = 0; i < inputs.Length; i++)
        {
            double wanted = Feedback(law, i) + transfer.Offset(i);
            double limited = inputs[i].Limits.Clamp(wanted);
            double reach = inputs[i].Slew * Math.Max(seconds, double.Epsilon);
            saturatedSeconds[i] = limited == wanted ? 0 : saturatedSeconds[i] + seconds;
            if (!double.IsFinite(wanted) || saturatedSeconds[i] >= settings.SaturationSeconds)
            {
                return double.IsFinite(wanted) ? Hazard.Saturation : Hazard.NotFinite;
            }

            U[i] = Math.Clamp(limited, U[i] - reach, U[i] + reach);
            excess[i] = wanted - U[i];
        }

        io.Drive(U);
        transfer.Fade(seconds);
        Sensors.Integrate(seconds, law, excess);
        failedWrites = io.WriteFailure is null ? 0 : failedWrites + 1;
        return failedWrites >= settings.BadTicks ? Hazard.Output : Hazard.None;
    }

    private double Feedback(ControlLaw law, int input) => inputs[input].OperatingPoint + law.Output(input, Sensors.X);

    private void Rest(double seconds)
    {
        for (int i = 0; i < inputs.Length; i++)
        {
            (U[i], saturatedSeconds[i]) = (inputs[i].Safe, 0);
        }

        (missedInWindow, failedWrites) = (0, io.WriteFailure is null ? 0 : 1);
        transfer.Reset();
        late.Reset();

        secondsSinceRecovery = Sensors.BadTicks > 0 || failedWrites > 0 ? secondsSinceRecovery + seconds : 0;
        if (secondsSinceRecovery > 1.25 * BoardIo.LongestBoot.TotalSeconds)
        {
            secondsSinceRecovery = 0;
            io.Recover();
        }
    }

    private void Shadow(TimeSpan now)
    {
        if (dryRun is { } dry && now < dry.Until)
        {
            for (int i = 0; i < inputs.Length; i++)
            {
                DryRunU[i] = Feedback(dry.Gains.Law, i);
            }
        }
    }

    private string Describe(Hazard hazard, (string Device, string Problem)? failure, GainSet? gains) => hazard switch
    {
        Hazard.EmergencyStop => "the emergency stop is open",
        Hazard.Overrun => $"overruns: more than {settings.Overruns} deadlines were missed within a second",
        Hazard.SampleAge =>
            $"its samples have become {Wording.Time(late.LastAgeSeconds)} old, "
            + $"above the proven sample age of {Wording.Time(gains?.MaxSampleAgeSeconds ?? 0)}",
        Hazard.Unsupervised => "the agent was held up, and could not watch its peers",
        Hazard.NotFinite => "the control law gave NaN or infinity",
        Hazard.Saturation =>
            $"input {Wording.Quote(inputs[Array.IndexOf(saturatedSeconds, saturatedSeconds.Max())].Name)} was saturated for {settings.SaturationSeconds} s",
        Hazard.Output => $"device {Wording.Quote(failure?.Device ?? "")} does not take its outputs: {failure?.Problem}",
        _ => Sensors.Describe() ?? "a sensor failed",
    };
}
