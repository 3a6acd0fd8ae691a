using System.Diagnostics;

namespace Chorus.Io.Native;

/// <summary>Precise sleeping and real-time scheduling for the calling thread.</summary>
internal static class RealTime
{
    private const long Billion = 1_000_000_000;
    private const double LongestSleepSeconds = 0.1;

    /// <summary>Asks for SCHED_FIFO and locked memory. Returns one warning for whatever is not allowed.</summary>
    public static string? Claim(int priority)
    {
        if (!OperatingSystem.IsLinux())
        {
            Thread.CurrentThread.Priority = ThreadPriority.Highest;
            return null;
        }

        // An ordinary thread's timers may fire 50 µs late unless it asks otherwise. Without MCL_ONFAULT, locking would
        // touch the whole reserved heap.
        _ = Libc.Control(Libc.SetTimerSlack, 1, 0, 0, 0);
        bool scheduled = priority == 0 || Libc.SetScheduler(0, Libc.SchedulerFifo, priority) == 0;
        bool locked = priority == 0 || Libc.LockMemory(Libc.LockCurrent | Libc.LockFuture | Libc.LockOnFault) == 0;
        return scheduled && locked ? null
            : $"The loop runs without {(scheduled ? "" : "real-time priority")}{(scheduled || locked ? "" : " and ")}{(locked ? "" : "locked memory")}, "
                + "so expect more jitter. "
                + "The packaged service allows both (LimitRTPRIO, LimitMEMLOCK).";
    }

    /// <summary>
    /// Sleeps until a <see cref="Stopwatch"/> timestamp, but for a tenth of a second at most. True once it is reached.
    /// </summary>
    /// <param name="longestSeconds">A shorter limit.</param>
    public static unsafe bool SleepToward(long deadline, double longestSeconds = LongestSleepSeconds)
    {
        long now = Stopwatch.GetTimestamp();
        long until = Math.Min(deadline, now + (long)(Stopwatch.Frequency * Math.Min(longestSeconds, LongestSleepSeconds)));
        if (OperatingSystem.IsLinux())
        {
            // On Linux a timestamp is CLOCK_MONOTONIC in nanoseconds. Thread.Sleep and PeriodicTimer miss periods at 1
            // kHz.
            _ = Libc.Sleep(Libc.MonotonicClock, Libc.AbsoluteTime, new Libc.TimeSpec((nint)(until / Billion), (nint)(until % Billion)), null);
        }
        else
        {
            // Other systems may oversleep by their 16 ms tick, so the last stretch only yields.
            Thread.Sleep(Math.Max(0, (int)Stopwatch.GetElapsedTime(now, until).TotalMilliseconds - 16));
        }

        return Stopwatch.GetTimestamp() >= deadline;
    }
}
