using System.Diagnostics;
using Chorus.Io.Devices;
using Chorus.Io.Gpio;

namespace Chorus.Io.Chips;

/// <summary>
/// Counts an encoder from its edges, in the order in which they happened, however late they are read. Once an edge is
/// lost, or two may have been swapped, the position is unknown, and it gives no reading again.
/// </summary>
/// <param name="lines">A, and then B.</param>
internal sealed class QuadratureCounter(GpioLines lines, int pinA) : Device
{
    private const int A = 0;
    private const int B = 1;

    /// <summary>
    /// The kernel queues each line's edges from a thread of its own, so those of one can overtake those of the other.
    /// </summary>
    private const int MostOvertaking = 64;

    private const int BatchLength = 64;

    /// <summary>One call takes a bounded number of edges, so that it ends however fast the edges come.</summary>
    private const int MostBatches = 512;

    /// <summary>
    /// Edges that are stamped closer together than this may have waited for the same late interrupt. At 5,000 lines a
    /// second they are 50 µs apart.
    /// </summary>
    private const long LeastOrderedNanoseconds = 20_000;

    private const string Unordered =
        "the encoder seems to have reversed at two edges that came too close together to tell their order, so its "
        + "position is unknown (an interrupt was late, or its edges are not clean); "
        + "put it at zero and restart the agent";

    private const string Lost =
        "the encoder has lost an edge, so its position is unknown (it turned too fast, or its edges are not clean); "
        + "put it at zero and restart the agent";

    private static readonly TimeSpan LongestOvertaking = TimeSpan.FromMilliseconds(50);

    private readonly bool[] isHigh = [lines.IsHigh(A), lines.IsHigh(B)];
    private readonly uint[] lineSequences = new uint[2];

    /// <summary>The edges that wait for an earlier one, by their sequence number.</summary>
    private readonly Edge?[] early = new Edge?[MostOvertaking];
    private int earlyCount;

    /// <summary>The sequence number up to which every edge has been counted.</summary>
    private uint counted;

    /// <summary>The timestamp since which the early edges have waited for the next one.</summary>
    private long waitingSince;
    private long count;
    private string? problem;

    /// <summary>The edge that was counted last.</summary>
    private Edge? previous;
    private bool previousSetDirection;
    private bool previousWasClose;

    public override void Drain()
    {
        Span<Edge> edges = stackalloc Edge[BatchLength];
        try
        {
            for (int batch = 0; batch < MostBatches && problem is null; batch++)
            {
                int length = lines.ReadEdges(edges);
                foreach (var edge in edges[..length])
                {
                    Take(edge);
                }

                if (length < BatchLength)
                {
                    break;
                }
            }
        }
        catch (Exception e) when (e is IOException or ObjectDisposedException)
        {
            problem = e.Message;
        }

        if (earlyCount > 0 && Stopwatch.GetElapsedTime(waitingSince) > LongestOvertaking)
        {
            problem ??= Lost;
        }
    }

    public override string? Read(Span<double> raw)
    {
        Drain();
        raw.Fill(count);
        return problem;
    }

    public override void Dispose() => lines.Dispose();

    private int LineOf(Edge edge) => edge.Pin == pinA ? A : B;

    /// <summary>Puts an edge in its place, and counts all that no longer wait for an earlier one.</summary>
    private void Take(Edge edge)
    {
        int line = LineOf(edge);
        lineSequences[line]++;
        bool isInWindow = edge.Sequence - counted is >= 1 and <= MostOvertaking;
        if (edge.LineSequence != lineSequences[line] || !isInWindow)
        {
            problem = Lost;
            return;
        }

        if (earlyCount == 0 || edge.Sequence == counted + 1)
        {
            waitingSince = Stopwatch.GetTimestamp();
        }

        early[edge.Sequence % MostOvertaking] = edge;
        earlyCount++;
        while (early[(counted + 1) % MostOvertaking] is { } next)
        {
            counted++;
            early[counted % MostOvertaking] = null;
            earlyCount--;
            Count(next);
        }
    }

    private void Count(Edge edge)
    {
        int line = LineOf(edge);
        if (edge.IsRising == isHigh[line])
        {
            // Two edges came within one interrupt. Only a line's first edge may just be older than the level that was
            // read at the start.
            if (edge.LineSequence != 1)
            {
                problem = Lost;
            }

            return;
        }

        CheckOrder(edge);
        isHigh[line] = edge.IsRising;
        if (line == A)
        {
            // Forward is where B leads.
            count += isHigh[A] == isHigh[B] ? 1 : -1;
        }
    }

    /// <summary>
    /// The kernel numbers and stamps an edge when it serves the line's interrupt. If those of A and B are both pending,
    /// it serves them one after the other, whichever came first. The lines alternate while the shaft turns one way, so
    /// a swapped pair shows as a reversal just before it or just after it. No real shaft is that fast where it
    /// reverses.
    /// </summary>
    private void CheckOrder(Edge edge)
    {
        // The first edge of all sets the direction, and so does a reversal: a second edge in a row on one line.
        bool setsDirection = true;
        bool isClose = false;
        if (previous is { } before && before.Pin != edge.Pin)
        {
            setsDirection = false;
            isClose = edge.Nanoseconds - before.Nanoseconds < LeastOrderedNanoseconds;
        }

        if ((isClose && previousSetDirection) || (previousWasClose && setsDirection))
        {
            problem ??= Unordered;
        }

        previous = edge;
        previousSetDirection = setsDirection;
        previousWasClose = isClose;
    }
}
