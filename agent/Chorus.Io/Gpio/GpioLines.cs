namespace Chorus.Io.Gpio;

/// <summary>What GPIO lines are opened for.</summary>
public enum GpioMode
{
    /// <summary>It starts low.</summary>
    Output,
    InputPullUp,

    /// <summary>An input that reports both edges.</summary>
    Edges,
    EdgesPullUp,
}

/// <summary>One change of a line's level.</summary>
/// <param name="Sequence">
/// Counts the edges of all lines that were opened together, from 1, in the order in which their interrupts were
/// served.
/// </param>
/// <param name="LineSequence">Counts those of this line alone.</param>
/// <param name="Nanoseconds">When its interrupt was served, by the monotonic clock. The edge was earlier.</param>
public readonly record struct Edge(int Pin, bool IsRising, uint Sequence, uint LineSequence, long Nanoseconds);

/// <summary>GPIO lines that were opened together. No call waits or allocates; one that fails throws.</summary>
public abstract class GpioLines : IDisposable
{
    /// <param name="index">Among the lines that were opened.</param>
    public abstract bool IsHigh(int index);

    public abstract void Set(int index, bool high);

    /// <summary>Takes edges from the queue, and returns how many. A full queue drops its oldest.</summary>
    public abstract int ReadEdges(Span<Edge> edges);

    public abstract void Dispose();
}
