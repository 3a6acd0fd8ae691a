using Chorus.Board.Control;

namespace Chorus.Board.Safety;

/// <summary>Tells from another thread whether the control loop still ticks.</summary>
internal sealed class LoopMonitor(Controller controller, LoopSettings settings)
{
    private long ticks = -1;
    private TimeSpan tickedAt;

    /// <summary>
    /// True if no tick has ended for a period and <paramref name="allowance"/>. It must be asked more often than that.
    /// </summary>
    public bool Hangs(TimeSpan now, TimeSpan allowance)
    {
        if (controller.Ticks != ticks)
        {
            ticks = controller.Ticks;
            tickedAt = now;
        }

        return (now - tickedAt).TotalSeconds > settings.PeriodSeconds + allowance.TotalSeconds;
    }
}
