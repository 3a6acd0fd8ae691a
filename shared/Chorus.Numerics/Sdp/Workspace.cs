using Chorus.Numerics.Algebra;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// One pinned block, handed out in aligned pieces during set-up.
/// Whatever keeps a pointer into it also keeps this object.
/// </summary>
internal sealed unsafe class Workspace
{
    private const int Alignment = Kernels.Lanes * sizeof(double);

    private readonly double[] block;
    private long used;

    public Workspace(long bytes)
    {
        block = GC.AllocateArray<double>(checked((int)(bytes / sizeof(double))), pinned: true);
        fixed (double* start = block)
        {
            used = -(long)start & (Alignment - 1);
        }
    }

    /// <summary>What aligning the first piece may waste.</summary>
    public static long Overhead => Alignment;

    public static long BytesFor<T>(long count)
        where T : unmanaged => (count * sizeof(T) + Alignment - 1) & -Alignment;

    public T* Take<T>(long count)
        where T : unmanaged
    {
        long offset = used;
        used += BytesFor<T>(count);
        if (used > block.LongLength * sizeof(double))
        {
            throw new InvalidOperationException("The workspace is smaller than its layout.");
        }

        fixed (double* start = block)
        {
            return (T*)((byte*)start + offset);
        }
    }
}
