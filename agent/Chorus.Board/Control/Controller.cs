using Chorus.Io;
using Chorus.Io.Config;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Control;

/// <summary>
/// One tick of the control law, and the trips that guard it. It is safe, driving or tripped: only an
/// <see cref="Order"/> with gains makes it drive, any trip makes it safe in the same tick, and only a new start clears
/// a trip. Time is an argument. One thread ticks; others set <see cref="Order"/> and read. A tick that drives allocates
/// nothing.
/// </summary>
public sealed class Controller
{
    /// <summary>Some devices acknowledge their safe values only with their next sample.</summary>
    private const int TicksToConfirmSafe = 2;
    private const double OverrunWindowSeconds = 1;

    /// <summary>Failed devices are recovered this many boot times apart, so that a boot can finish.</summary>
    private const double BootsBetweenRecoveries = 1.25;

    private readonly LoopSettings settings;
    private readonly BoardIo io;
    private readonly Actuation actuation;
    private readonly LateSamples lateSamples = new();
    private readonly Target operatingPoint;

    // Shared with other threads.
    private volatile Order order = new(null, 0);
    private volatile Order active = new(null, 0);
    private volatile DryRun? dryRun;
    private volatile Trip? trip;
    private long lease = long.MaxValue;

    private double secondsInWindow;
    private long missedInWindow;
    private double secondsSinceRecovery;
    private int failedWrites;
    private int failedRests;
    private int safeTicks;

    public Controller(Wiring wiring, LoopSettings settings, BoardIo io)
    {
        this.settings = settings;
        this.io = io;
        Sensors = new Sensors(wiring, io);
        actuation = new Actuation(wiring, settings);
        operatingPoint = Target.OperatingPoint(wiring);
        Recorder = new FlightRecorder(wiring, settings);
        DryRunU = new double[wiring.Inputs.Count];
    }

    public Order Order { get => order; set => order = value; }

    /// <summary>Where the readings are to be in this tick, on their way to the target.</summary>
    internal double[] ReadingReference => actuation.Reference;

    internal DryRun? DryRun { get => dryRun; set => dryRun = value; }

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

    /// <summary>It drives, or rests between two pulses of a probe.</summary>
    public bool IsEngaged { get; private set; }

    /// <summary>Every device has taken its safe values.</summary>
    public bool IsSafe => safeTicks == TicksToConfirmSafe;

    public bool IsEmergencyStopped { get; private set; }

    internal Sensors Sensors { get; }

    internal FlightRecorder Recorder { get; }

    internal TimingStats Timing { get; } = new();

    /// <summary>The outputs as last written.</summary>
    public double[] U => actuation.U;

    /// <summary>The outputs that the gains of the dry run would give.</summary>
    public double[] DryRunU { get; }

    /// <summary>Makes gains ready for an order. It allocates, so it is for any thread but the loop's.</summary>
    /// <param name="model">Only a law with an observer needs it.</param>
    public LoadedGains Load(GainSet gains, Subsystem? model = null)
    {
        var law = gains.Law.For(Sensors.X.Length, U.Length)
            ?? throw new ArgumentException("The gains are for another wiring.", nameof(gains));
        return new LoadedGains(gains, new RunningLaw(law, model, settings.PeriodSeconds), operatingPoint);
    }

    /// <summary>Reads the inputs, and then either drives the outputs or makes them safe.</summary>
    /// <param name="seconds">Since the last tick.</param>
    /// <param name="missed">The deadlines that passed without a tick since then.</param>
    public void Tick(TimeSpan now, double seconds, long missed = 0)
    {
        bool wasEngaged = IsEngaged;
        ReadInputs(seconds);

        // The order is read after the sensors, which can be slow, so that a stop meanwhile still takes effect in this
        // tick.
        var present = order.At(now);
        var gains = GainsUnlessTripped(present);
        var hazard = gains is null ? Hazard.None : CheckBeforeDriving(gains.Set, now, seconds, missed);
        present.Probe?.Advance(now, seconds);
        bool rests = present.Probe is { Rests: true };
        if (gains is not null && hazard == Hazard.None && !rests)
        {
            hazard = Drive(gains, present, seconds);
        }

        IsEngaged = gains is not null && hazard == Hazard.None;
        IsDriving = IsEngaged && !rests;
        string? tripCause = null;
        if (!IsDriving)
        {
            tripCause = HoldSafe(hazard, gains?.Set, seconds);
        }

        // A device that does not take its safe value between two pulses is still giving the last.
        failedRests = IsEngaged && rests && io.WriteFailure is not null ? failedRests + 1 : 0;
        Recorder.Add(now, seconds, Sensors, U);
        if (gains is not null)
        {
            Recorder.MarkFlight(isFirst: !wasEngaged);
        }

        LatchTrip(present.Start, tripCause);
        ComputeDryRun(now);
        BeatUnlessOutOfControl();
        active = present;
        Ticks++;
    }

    /// <summary>Takes the real age that the last sample had reached when a driving tick replaced its outputs.</summary>
    public void NoteSampleAge(double seconds)
    {
        if (IsDriving && active.Gains is { } gains)
        {
            lateSamples.Add(seconds, gains.MaxSampleAgeSeconds);
        }
    }

    /// <summary>A slow loop must not wait out its period before it starts, stops or changes its gains.</summary>
    public bool WantsTickNow(TimeSpan now)
    {
        if (order.At(now).Gains != active.Gains)
        {
            return true;
        }

        if (IsEngaged && (io.IsEmergencyStopped || now > Lease))
        {
            return true;
        }

        if (IsDriving)
        {
            bool hasProbeEnded = active.Probe is { Acts: true } probe && probe.IsOver(now);
            return hasProbeEnded || lateSamples.Count >= settings.LateSamples;
        }

        // One more tick would confirm the safe outputs.
        return safeTicks == TicksToConfirmSafe - 1;
    }

    /// <summary>Why the loop could not start now; null if it could.</summary>
    public string? Obstacle()
    {
        if (IsEmergencyStopped)
        {
            return Describe(Hazard.EmergencyStop, null, null);
        }

        if (Sensors.Describe() is { } problem)
        {
            return problem;
        }

        return failedWrites > 0 ? Describe(Hazard.Output, io.WriteFailure, null) : null;
    }

    private void ReadInputs(double seconds)
    {
        Sensors.Update(seconds, IsDriving);
        IsEmergencyStopped = io.IsEmergencyStopped;
    }

    private LoadedGains? GainsUnlessTripped(Order present) => trip?.Start == present.Start ? null : present.Loaded;

    /// <summary>The first hazard that forbids driving in this tick.</summary>
    private Hazard CheckBeforeDriving(GainSet gains, TimeSpan now, double seconds, long missed)
    {
        bool hasOverrun = CountOverruns(seconds, missed);
        if (IsEmergencyStopped)
        {
            return Hazard.EmergencyStop;
        }

        if (Sensors.BadTicks >= BadTicksThatTrip(gains, Sensors.BadTicks) || Sensors.OutsideEnvelope >= 0)
        {
            return Hazard.Sensor;
        }

        if (failedRests >= settings.BadTicks)
        {
            return Hazard.Output;
        }

        if (hasOverrun)
        {
            return Hazard.Overrun;
        }

        if (lateSamples.Count >= settings.LateSamples)
        {
            return Hazard.SampleAge;
        }

        return now > Lease ? Hazard.Unsupervised : Hazard.None;
    }

    /// <summary>True if the present window has had too many missed deadlines.</summary>
    private bool CountOverruns(double seconds, long missed)
    {
        secondsInWindow += seconds;
        if (IsDriving)
        {
            missedInWindow += missed;
        }

        bool hasOverrun = missedInWindow > settings.Overruns;
        if (secondsInWindow >= OverrunWindowSeconds)
        {
            secondsInWindow = 0;
            missedInWindow = 0;
        }

        return hasOverrun;
    }

    /// <summary>
    /// A running loop rides through a bad reading or write while the proof covers the held value; none starts on one.
    /// </summary>
    private int BadTicksThatTrip(GainSet gains, int badTicks)
    {
        double heldAgeSeconds = badTicks * settings.PeriodSeconds + settings.PeriodSeconds;
        bool mayHold = IsDriving && heldAgeSeconds <= gains.MaxSampleAgeSeconds;
        return mayHold ? settings.BadTicks : 1;
    }

    /// <summary>Computes the outputs and writes them, with the judge of a trial looking on.</summary>
    private Hazard Drive(LoadedGains gains, Order present, double seconds)
    {
        actuation.Follow(gains, Sensors.X, seconds);
        safeTicks = 0;
        present.Judge?.Sense(seconds, Sensors, actuation, gains.Law, IsDriving);
        var hazard = actuation.Compute(gains.Law, present.Probe, seconds);
        if (hazard == Hazard.None)
        {
            io.Drive(U);
            Sensors.Integrate(seconds, actuation.Errors, gains.Law.SettledGains, actuation.Excess);
            hazard = CountFailedWrites(gains.Set);
            Measure(present, gains.Law, seconds);
        }

        present.Judge?.Act(seconds, actuation.Excess);
        return hazard;
    }

    /// <summary>A tick that a probe disturbs tells of the plant, and any other of the gains.</summary>
    private void Measure(Order present, RunningLaw law, double seconds)
    {
        if (present.Probe is not { Acts: true } probe)
        {
            present.Meter?.Add(seconds, actuation, law);
        }
        else if (Sensors.BadTicks == 0)
        {
            probe.Note(Sensors.X, U);
        }
    }

    private Hazard CountFailedWrites(GainSet gains)
    {
        failedWrites = io.WriteFailure is null ? 0 : failedWrites + 1;
        return failedWrites >= BadTicksThatTrip(gains, failedWrites) ? Hazard.Output : Hazard.None;
    }

    /// <summary>The tick of a loop that does not drive. Returns the cause of its trip, if there is a hazard.</summary>
    private string? HoldSafe(Hazard hazard, GainSet? gains, double seconds)
    {
        // The safe write replaces the failure of the last one.
        var writeFailure = io.WriteFailure;
        io.MakeSafe();
        safeTicks = io.WriteFailure is null ? Math.Min(safeTicks + 1, TicksToConfirmSafe) : 0;

        // Wording allocates, so it waits for the safe write; and it quotes what the reset clears.
        string? cause = hazard == Hazard.None ? null : Describe(hazard, writeFailure, gains);
        ResetDriveState();
        RecoverFailedDevices(seconds);
        return cause;
    }

    private void ResetDriveState()
    {
        actuation.Reset();
        missedInWindow = 0;
        failedWrites = io.WriteFailure is null ? 0 : 1;
        lateSamples.Reset();
    }

    private void RecoverFailedDevices(double seconds)
    {
        bool hasFailedDevice = Sensors.BadTicks > 0 || failedWrites > 0;
        secondsSinceRecovery = hasFailedDevice ? secondsSinceRecovery + seconds : 0;
        if (secondsSinceRecovery > BootsBetweenRecoveries * BoardIo.LongestBoot.TotalSeconds)
        {
            secondsSinceRecovery = 0;
            io.Recover();
        }
    }

    /// <param name="cause">Null keeps the trip that there is.</param>
    private void LatchTrip(long start, string? cause)
    {
        var newTrip = cause is null ? null : new Trip(start, cause);
        trip = newTrip ?? trip;
    }

    /// <summary>
    /// A device that does not take its safe values may still drive, and only the watchdog can stop it.
    /// </summary>
    private void BeatUnlessOutOfControl()
    {
        if (IsDriving || io.WriteFailure is null)
        {
            io.Beat();
        }
    }

    private void ComputeDryRun(TimeSpan now)
    {
        if (dryRun is { } dry && now < dry.Until)
        {
            dry.Gains.Law.Start(IsDriving ? actuation.Errors : Sensors.X);
            for (int i = 0; i < DryRunU.Length; i++)
            {
                DryRunU[i] = actuation.Wanted(dry.Gains.Law, i);
            }
        }
    }

    private string Describe(Hazard hazard, (string Device, string Problem)? failure, GainSet? gains) => hazard switch
    {
        Hazard.EmergencyStop => "the emergency stop is open",
        Hazard.Overrun => $"overruns: more than {settings.Overruns} deadlines were missed within a second",
        Hazard.SampleAge =>
            $"its samples have become {Wording.Time(lateSamples.LastAgeSeconds)} old, "
            + $"above the proven sample age of {Wording.Time(gains?.MaxSampleAgeSeconds ?? 0)}",
        Hazard.Unsupervised => "the agent was held up, and could not watch its peers",
        Hazard.NotFinite => "the control law gave NaN or infinity",
        Hazard.Saturation =>
            $"input {Wording.Quote(actuation.LongestSaturated.Name)} was saturated for {settings.SaturationSeconds} s",
        Hazard.Output => $"device {Wording.Quote(failure?.Device ?? "")} does not take its outputs: {failure?.Problem}",
        _ => Sensors.Describe() ?? "a sensor failed",
    };
}
