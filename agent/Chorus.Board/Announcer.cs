using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;

namespace Chorus.Board;

/// <summary>
/// Publishes a board's standing whenever it changes, and repeats it as a heartbeat for as long as someone may need it.
/// </summary>
internal sealed class Announcer(IOutbox outbox)
{
    /// <summary>For a board that is in no arming, while something is open: any one message may be lost.</summary>
    public static readonly TimeSpan RepeatPeriod = TimeSpan.FromSeconds(1);

    private Standing? announced;
    private TimeSpan announcedAt;
    private long count;
    private bool isRepeatRequested;

    /// <summary>The broker may have forgotten the standing.</summary>
    public void Forget() => announced = null;

    /// <summary>Someone has shown that they lack it.</summary>
    public void RequestRepeat() => isRepeatRequested = true;

    /// <summary>True if the standing had changed.</summary>
    /// <param name="period">Null if it need not be repeated.</param>
    public bool Announce(Standing standing, TimeSpan? period, TimeSpan now)
    {
        bool isNews = standing != announced;
        if (period is null && isRepeatRequested)
        {
            period = RepeatPeriod;
        }

        if (isNews || now - announcedAt >= period)
        {
            announced = standing;
            announcedAt = now;
            isRepeatRequested = false;
            count++;
            var heartbeat = standing.Heartbeat is { } beat ? beat with { Count = count } : null;
            var counted = standing with { Heartbeat = heartbeat };
            outbox.Announce(Bulletin.State, SiteJson.Write(counted, SiteJson.Default.Standing));
        }

        return isNews;
    }
}
