using System.Diagnostics;
using Chorus.Io;
using Chorus.Io.Native;

namespace Chorus.Board.Control;

/// <summary>
/// The thread that ticks a controller at absolute deadlines. However it ends, it leaves the outputs safe.
/// </summary>
internal sealed class ControlLoop : IDisposable
{
    /// <summary>
    /// The first tick loads code and wakes devices, and the second is late for it; neither says how the loop will run.
    /// Nor do the ticks in which a device is still booting.
    /// </summary>
    private const int StartUpTicks = 2;

    /// <summary>Keeps a loop in lockstep from spinning while it does not drive.</summary>
    private const int IdleSleepMilliseconds = 5;

    private static readonly TimeSpan LongestJoin = TimeSpan.FromSeconds(2);

    private readonly Controller controller;
    private readonly BoardIo io;
    private readonly LoopSettings settings;
    private readonly Thread thread;
    private volatile bool stopping;
    private volatile Exception? failure;

    public ControlLoop(Controller controller, BoardIo io, LoopSettings settings, Action<string> warn)
    {
        this.controller = controller;
        this.io = io;
        this.settings = settings;
        thread = new Thread(() => Run(warn)) { Name = "control", IsBackground = true };
        thread.Start();
    }

    /// <summary>What ended the loop, if anything has.</summary>
    public Exception? Failure => failure;

    /// <summary>Once the loop has ended: why its outputs may not be safe, or null.</summary>
    public string? UnsafeReason { get; private set; } = "The control loop is held up in a driver.";

    public void Dispose()
    {
        stopping = true;
        if (!thread.Join(LongestJoin))
        {
            // The loop is held up in a driver; the other devices, and the enable pin, can still be reached.
            io.MakeSafe();
        }
    }

    private void Run(Action<string> warn)
    {
        try
        {
            if (settings.Lockstep)
            {
                if (FollowSimulation())
                {
                    return;
                }

                warn("lockstep is set, but the devices are not a simulation that waits. The loop follows the clock.");
            }

            if (RealTime.Claim(settings.Priority) is { } refusal)
            {
                warn(refusal);
            }

            FollowClock();
        }
        catch (Exception e)
        {
            failure = e;
        }
        finally
        {
            UnsafeReason = io.ConfirmSafe();
        }
    }

    /// <summary>
    /// Deadlines are multiples of the period from the start, so lateness never accumulates; missed ones are skipped,
    /// not made up.
    /// </summary>
    private void FollowClock()
    {
        double period = Stopwatch.Frequency * settings.PeriodSeconds;
        double drainSeconds = io.DrainPeriod.TotalSeconds;
        long start = Stopwatch.GetTimestamp();
        long previous = start;
        int startUpTicksLeft = StartUpTicks;
        for (long tick = 1; !stopping; tick++)
        {
            long deadline = start + (long)(tick * period);
            while (!RealTime.SleepToward(deadline, drainSeconds) && !stopping)
            {
                io.Drain();
                long early = Stopwatch.GetTimestamp();
                if (controller.WantsTickNow(Stopwatch.GetElapsedTime(0, early)))
                {
                    Tick(early, previous, missed: 0);
                    previous = early;
                }
            }

            if (stopping)
            {
                return;
            }

            long woken = Stopwatch.GetTimestamp();
            long missed = Math.Max(0, (long)((woken - deadline) / period));
            Tick(woken, previous, missed);
            if (startUpTicksLeft == 0)
            {
                controller.Timing.Add(
                    Seconds(woken - previous),
                    missed,
                    latenessSeconds: Seconds(woken - deadline),
                    latencySeconds: Seconds(Stopwatch.GetTimestamp() - deadline));
            }
            else
            {
                bool mayBeBooting = io.AwaitsAnswer && Stopwatch.GetElapsedTime(start) < BoardIo.LongestBoot;
                startUpTicksLeft = mayBeBooting ? StartUpTicks : startUpTicksLeft - 1;
            }

            tick += missed;
            previous = woken;
        }
    }

    /// <param name="previous">When the tick before this one began, whose sample is in use until this one ends.</param>
    private void Tick(long now, long previous, long missed)
    {
        bool wasDriving = controller.IsDriving;
        controller.Tick(Stopwatch.GetElapsedTime(0, now), Seconds(now - previous), missed);
        if (wasDriving)
        {
            controller.NoteSampleAge(Seconds(Stopwatch.GetTimestamp() - previous));
        }
    }

    /// <summary>
    /// Ticks as fast as a simulation answers. False as soon as a device turns out to be real, whose plant does not
    /// wait.
    /// </summary>
    private bool FollowSimulation()
    {
        while (!stopping)
        {
            controller.Tick(Stopwatch.GetElapsedTime(0), settings.PeriodSeconds);
            if (io.IsInLockstep)
            {
                controller.Timing.Add(settings.PeriodSeconds, 0, latenessSeconds: 0, latencySeconds: 0);
                controller.Timing.IsSimulated = true;
            }
            else if (controller.Sensors.BadTicks == 0)
            {
                controller.Timing.IsSimulated = false;
                return false;
            }

            if (!controller.IsDriving)
            {
                Thread.Sleep(IdleSleepMilliseconds);
            }
        }

        return true;
    }

    private static double Seconds(long timestamps) => (double)timestamps / Stopwatch.Frequency;
}
