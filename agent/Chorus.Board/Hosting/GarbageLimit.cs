using Chorus.Board.Control;

namespace Chorus.Board.Hosting;

/// <summary>
/// Keeps the agent small during a proof, whose messages are large and would pile up by several megabytes before the
/// collector looks at them. A collection pauses every thread, so a loop that drives is left to the collector's own
/// pace.
/// </summary>
internal sealed class GarbageLimit(Controller? controller)
{
    private const long LeastGarbageBytes = 640 << 10;

    private long liveBytes = GC.GetTotalMemory(forceFullCollection: false);

    /// <summary>
    /// A large solver may leave garbage in proportion, so that collections stay rare beside its work.
    /// </summary>
    public void Enforce()
    {
        long garbageBytes = GC.GetTotalMemory(forceFullCollection: false) - liveBytes;
        if (garbageBytes > Math.Max(LeastGarbageBytes, liveBytes / 4) && controller is not { IsDriving: true })
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            liveBytes = GC.GetTotalMemory(forceFullCollection: false);
        }
    }
}
