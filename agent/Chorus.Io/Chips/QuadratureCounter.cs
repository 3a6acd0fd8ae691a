using System.Diagnostics;
using Chorus.Io.Devices;
using Chorus.Io.Gpio;

namespace Chorus.Io.Chips;

/// <summary>
/// Counts an encoder from its edges, in the order in which they happened, however late they are read. Once an edge is
/// lost the position is unknown, and it gives no reading again.
/// </summary>
/// <param name="lines">A, and then B.</param>
internal sealed class QuadratureCounter(GpioLines lines, int pinA) : Device
{
    private const int A = 0, B = 1;

    /// <summary>
    /// The kernel queues each line's edges from a thread of its own, so those of one can overtake those of the other.
    /// </summary>
    private const int MostOvertaking = 64;

    /// <summary>One call takes a bounded number of edges, so that it ends however fast the edges come.</summary>
    private const int BatchLength = 64, MostBatches = 512;

    private const string Lost =
        "the encoder has lost an edge, so its position is unknown (it turned too fast, or its edges are not clean); "
        + "put it at zero and restart the agent";

    private static readonly TimeSpan LongestOvertaking = TimeSpan.FromMilliseconds(50);

    private readonly bool[] isHigh = [lines.IsHigh(A), lines.IsHigh(B)];
    private readonly uint[] lineSequences = new uint[2];

    /// <summary>The edges that wait for an earlier one, by their sequence number.</summary>
    private readonly Edge?[] early = new Edge?[MostOvertaking];
    private uint counted;
    private int earlyCount;
    private long count, waitingSince;
    private string? problem;

    public override void Drain()
    {
        Span<Edge> edges = stackalloc Edge[BatchLength];
        try
        {
            int length = BatchLength;
            for (int batch = 0; batch < MostBatches && length == BatchLength && problem is null; batch++)
            {
                length = lines.ReadEdges(edges);
                foreach (var edge in edges[..length])
                {
                    Take(edge);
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
            problem = edge.LineSequence == 1 ? problem : Lost;
            return;
        }

        isHigh[line] = edge.IsRising;
        if (line == A)
        {
            // Forward is where B leads.
            count += isHigh[A] == isHigh[B] ? 1 : -1;
        }
    }
}
