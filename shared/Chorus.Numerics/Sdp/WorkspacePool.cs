using System.Runtime.InteropServices;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// Cuts the workspaces of one thread's many fronts from a few large slabs, side by side and out of the collector's
/// way. Once all have been returned, the slabs serve the next solve. A board has few fronts, and uses no pool.
/// </summary>
public sealed unsafe partial class WorkspacePool : IDisposable
{
    private const int HugePageBytes = 2 << 20;
    private const long LeastSlabBytes = 16 * HugePageBytes;
    private const int AdviseHugePages = 14;

    private readonly List<(nint Start, long Bytes)> slabs = [];

    /// <summary>The slab that is being cut.</summary>
    private int current;

    private long usedBytes;
    private int lent;

    public void Dispose()
    {
        foreach (var (start, _) in slabs)
        {
            NativeMemory.AlignedFree((void*)start);
        }

        slabs.Clear();
    }

    /// <summary>Filled with zeros.</summary>
    internal byte* Take(long bytes)
    {
        while (current < slabs.Count && usedBytes + bytes > slabs[current].Bytes)
        {
            current++;
            usedBytes = 0;
        }

        if (current == slabs.Count)
        {
            AddSlab(Math.Max(bytes, LeastSlabBytes));
        }

        byte* piece = (byte*)slabs[current].Start + usedBytes;
        NativeMemory.Clear(piece, (nuint)bytes);
        usedBytes += bytes;
        lent++;
        return piece;
    }

    internal void Return()
    {
        lent--;
        if (lent == 0)
        {
            current = 0;
            usedBytes = 0;
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(void* start, nuint bytes, int advice);

    private void AddSlab(long bytes)
    {
        void* start = NativeMemory.AlignedAlloc((nuint)bytes, HugePageBytes);
        slabs.Add(((nint)start, bytes));

        // Touching fresh memory page by page costs as much as a solve in it. Linux may refuse, which does no harm.
        if (OperatingSystem.IsLinux())
        {
            _ = Advise(start, (nuint)bytes, AdviseHugePages);
        }
    }
}
