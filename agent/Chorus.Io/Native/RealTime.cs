using System.Diagnostics;

namespace Chorus.Io.Native;

/// <summary>Precise sleeping and real-time scheduling for the calling thread.</summary>
public static class RealTime
{
    private const long NanosecondsPerSecond = 1_000_000_000;
    private const double LongestSleepSeconds = 0.1;
    private const int SystemTickMilliseconds = 16;

    /// <summary>Asks for SCHED_FIFO and locked memory. Returns one warning for whatever is not allowed.</summary>
    public static string? Claim(int priority)
    {
        if (!OperatingSystem.IsLinux())
        {
            Thread.CurrentThread.Priority = ThreadPriority.Highest;
            return null;
        }

        // An ordinary thread's timers may fire 50 µs late unless it asks otherwise.
        _ = Libc.Control(Libc.SetTimerSlack, 1, 0, 0, 0);
        if (priority == 0)
        {
            return null;
        }

        List<string> refused = [];
        if (Libc.SetScheduler(0, Libc.SchedulerFifo, priority) != 0)
        {
            refused.Add("real-time priority");
        }

        // Without MCL_ONFAULT, locking would touch the whole reserved heap.
        if (Libc.LockMemory(Libc.LockCurrent | Libc.LockFuture | Libc.LockOnFault) != 0)
        {
            refused.Add("locked memory");
        }

        if (refused.Count == 0)
        {
            return null;
        }

        return $"The loop runs without {string.Join(" and ", refused)}, so expect more jitter. "
            + "The packaged service allows both (LimitRTPRIO, LimitMEMLOCK).";
    }

    /// <summary>
    /// Sleeps until a <see cref="Stopwatch"/> timestamp, but for a tenth of a second at most. True once it is reached.
    /// </summary>
    /// <param name="longestSeconds">A shorter limit.</param>
    public static unsafe bool SleepToward(long deadline, double longestSeconds = LongestSleepSeconds)
    {
        long now = Stopwatch.GetTimestamp();
        long longestTicks = (long)(Stopwatch.Frequency * Math.Min(longestSeconds, LongestSleepSeconds));
        long until = Math.Min(deadline, now + longestTicks);
        if (OperatingSystem.IsLinux())
        {
            // On Linux a timestamp is CLOCK_MONOTONIC in nanoseconds. Thread.Sleep and PeriodicTimer miss periods at
            // 1 kHz.
            var time = new Libc.TimeSpec((nint)(until / NanosecondsPerSecond), (nint)(until % NanosecondsPerSecond));
            _ = Libc.Sleep(Libc.MonotonicClock, Libc.AbsoluteTime, time, null);
        }
        else
        {
            // Other systems may oversleep by their tick, so the last stretch only yields.
            int milliseconds = (int)Stopwatch.GetElapsedTime(now, until).TotalMilliseconds;
            Thread.Sleep(Math.Max(0, milliseconds - SystemTickMilliseconds));
        }

        return Stopwatch.GetTimestamp() >= deadline;
    }
}
