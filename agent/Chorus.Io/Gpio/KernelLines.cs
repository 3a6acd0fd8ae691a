using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Chorus.Io.Native;

namespace Chorus.Io.Gpio;

/// <summary>GPIO lines that the kernel has granted, behind the descriptor of their request.</summary>
internal sealed class KernelLines(GpioKernel kernel, int descriptor) : GpioLines
{
    private bool isClosed;

    public override bool IsHigh(int index)
    {
        ulong bit = 1UL << index;
        var values = new GpioKernel.LineValues(Bits: 0, Mask: bit);
        Control(GpioKernel.GetValues, ref values);
        return (values.Bits & bit) != 0;
    }

    public override void Set(int index, bool high)
    {
        ulong bit = 1UL << index;
        var values = new GpioKernel.LineValues(Bits: high ? bit : 0, Mask: bit);
        Control(GpioKernel.SetValues, ref values);
    }

    public override int ReadEdges(Span<Edge> edges)
    {
        ObjectDisposedException.ThrowIf(isClosed, this);
        var waiting = new Libc.PollRequest(descriptor, Libc.PollIn, 0);
        if (Libc.Poll(ref waiting, 1, 0) <= 0)
        {
            return 0;
        }

        Span<GpioKernel.LineEvent> events = stackalloc GpioKernel.LineEvent[edges.Length];
        var bytes = MemoryMarshal.AsBytes(events);
        nint length = Libc.Read(descriptor, bytes, bytes.Length);
        if (length <= 0)
        {
            throw Libc.Error("its edges cannot be read");
        }

        int count = (int)length / Unsafe.SizeOf<GpioKernel.LineEvent>();
        for (int i = 0; i < count; i++)
        {
            edges[i] = ToEdge(events[i]);
        }

        return count;
    }

    public override void Dispose()
    {
        if (!Interlocked.Exchange(ref isClosed, true))
        {
            _ = Libc.Close(descriptor);
        }
    }

    private static Edge ToEdge(in GpioKernel.LineEvent lineEvent) => new(
        Pin: (int)lineEvent.Offset,
        IsRising: lineEvent.Kind == GpioKernel.RisingEvent,
        lineEvent.Sequence,
        lineEvent.LineSequence,
        (long)lineEvent.Nanoseconds);

    private void Control(uint request, ref GpioKernel.LineValues values)
    {
        // The number of a closed descriptor may by now be another file's.
        ObjectDisposedException.ThrowIf(isClosed, this);
        int error = kernel.Control(descriptor, request, ref values);
        if (error != 0)
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(error));
        }
    }
}
