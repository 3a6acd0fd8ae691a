using System.Diagnostics.CodeAnalysis;
using Chorus.Numerics.Algebra;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// One pinned block, handed out in aligned pieces during set-up.
/// Whatever keeps a pointer into it also keeps this object.
/// </summary>
internal sealed unsafe class Workspace
{
    private const int Alignment = Kernels.Lanes * sizeof(double);

    [SuppressMessage("Style", "IDE0052", Justification = "It keeps the memory alive.")]
    private readonly double[]? block;

    private readonly WorkspacePool? pool;
    private readonly byte* end;
    private byte* next;

    /// <param name="pool">Null for a block of its own.</param>
    public Workspace(long bytes, WorkspacePool? pool)
    {
        this.pool = pool;
        block = pool is null ? GC.AllocateArray<double>(checked((int)(bytes / sizeof(double))), pinned: true) : null;
        fixed (double* pinned = block)
        {
            byte* first = pool is null ? (byte*)pinned : pool.Take(bytes);
            next = first + (-(long)first & (Alignment - 1));
            end = first + bytes;
        }
    }

    /// <summary>What aligning the first piece may waste.</summary>
    public static long Overhead => Alignment;

    public static long BytesFor<T>(long count)
        where T : unmanaged => (count * sizeof(T) + Alignment - 1) & -Alignment;

    public T* Take<T>(long count)
        where T : unmanaged
    {
        byte* taken = next;
        next += BytesFor<T>(count);
        if (next > end)
        {
            throw new InvalidOperationException("The workspace is smaller than its layout.");
        }

        return (T*)taken;
    }

    public void Release() => pool?.Return();
}
