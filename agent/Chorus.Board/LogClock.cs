using System.Globalization;
using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board;

/// <summary>
/// Dates the entries of a board's log. A Raspberry Pi has no clock battery, so the board counts on from the time in the
/// operator's last command, and uses its own clock only until it has had one. No decision depends on either.
/// </summary>
internal sealed class LogClock(TimeProvider own)
{
    /// <summary>Counting on from a later time could overflow the calendar.</summary>
    private const int YearLimit = 9000;

    private DateTimeOffset? operatorTime;
    private long heardAt;

    public void Set(string? when)
    {
        if (DateTimeOffset.TryParse(when, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            && time.Year < YearLimit)
        {
            operatorTime = time;
            heardAt = own.GetTimestamp();
        }
    }

    public LogEntry Date(string who, string what)
    {
        var time = operatorTime is { } heard ? heard + own.GetElapsedTime(heardAt) : own.GetUtcNow();
        return new LogEntry(Wording.Utc(time), who, what) { ByBoardClock = operatorTime is null };
    }
}
