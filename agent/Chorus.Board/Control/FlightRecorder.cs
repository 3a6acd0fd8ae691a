using System.Text;
using Chorus.Io.Config;
using Chorus.Model.Files;
using Chorus.Protocol.Measuring;

namespace Chorus.Board.Control;

/// <summary>
/// The last seconds of ticks, in a ring of fixed size. The control thread adds, and any thread may copy from it: the
/// end of the last drive as a flight record, or the ticks that a recording lacks.
/// </summary>
internal sealed class FlightRecorder
{
    private const int MostValues = 100_000;

    /// <summary>A recording rides through an outage of this length.</summary>
    private const double LeastSeconds = 10;

    /// <summary>The loop ticks on between a trip and the copy of its flight record.</summary>
    private const double CopyDelaySeconds = 1;

    /// <summary>Keeps an answer, and all that is made from it, out of the heap for large objects.</summary>
    private const int MostBlockBytes = 32 << 10;

    private readonly string header;
    private readonly int readings;
    private readonly int width;
    private readonly int rows;
    private readonly int flightRows;

    /// <summary>Each row is the time since the row before, the readings, and the outputs.</summary>
    private readonly float[] ring;

    /// <summary>For each row, the clock; negated if a reading was bad.</summary>
    private readonly double[] clocks;
    private long count;
    private long flightStart;
    private long flightEnd;

    public FlightRecorder(Wiring wiring, LoopSettings settings)
    {
        var names = wiring.States.Select(state => state.Name).Concat(wiring.Inputs.Select(input => input.Name));
        header = string.Join(',', names.Select(Csv.Cell).Prepend("t"));
        readings = wiring.States.Count;
        width = 1 + readings + wiring.Inputs.Count;
        flightRows = RowsFor(settings.RecorderSeconds);

        // One more row is for the tick in hand.
        rows = 1 + RowsFor(Math.Max(settings.RecorderSeconds, LeastSeconds) + CopyDelaySeconds);

        // Touched now, so that no tick meets a page fault.
        ring = new float[rows * width];
        clocks = new double[rows];
        Array.Fill(ring, float.NaN);
        Array.Fill(clocks, double.NaN);

        int RowsFor(double seconds) => (int)Math.Clamp(seconds * settings.RateHz, 1, MostValues / width);
    }

    /// <summary>The first row that a loop which ticks on has not overwritten.</summary>
    private long Oldest => Math.Max(0, Volatile.Read(ref count) + 1 - rows);

    public void Add(TimeSpan now, double seconds, Sensors sensors, ReadOnlySpan<double> u)
    {
        var row = Row(ring, count);
        row[0] = (float)seconds;
        for (int i = 0; i < readings; i++)
        {
            row[1 + i] = (float)sensors.X[i];
        }

        for (int i = 0; i < u.Length; i++)
        {
            row[1 + readings + i] = (float)u[i];
        }

        clocks[count % rows] = sensors.BadTicks > 0 ? -now.TotalSeconds : now.TotalSeconds;
        Volatile.Write(ref count, count + 1);
    }

    /// <summary>Makes the last tick part of the flight record.</summary>
    public void MarkFlight(bool isFirst)
    {
        if (isFirst)
        {
            Volatile.Write(ref flightStart, count - 1);
        }

        Volatile.Write(ref flightEnd, count);
    }

    /// <summary>
    /// Copies the flight record, which is quick. The result words it as CSV, with time zero in the last row.
    /// </summary>
    public Lazy<string> Snapshot()
    {
        long end = Volatile.Read(ref flightEnd);
        long start = Math.Max(Volatile.Read(ref flightStart), end - flightRows);
        float[] copy = [.. ring];
        long first = Math.Max(start, Oldest);
        return new Lazy<string>(() => ToCsv(copy, first, end));
    }

    /// <summary>The ticks from a given one on, or as many of them as it still has and one answer holds.</summary>
    public SampleBlock Since(long tick, TimeSpan now)
    {
        long end = Volatile.Read(ref count);
        long first = Math.Min(Math.Max(tick, Oldest), end);
        int rowBytes = SampleBlock.RowBytes(width - 1);
        int taken = (int)Math.Min(end - first, Math.Max(1, MostBlockBytes / rowBytes));
        var bytes = new byte[taken * rowBytes];
        Span<float> signals = stackalloc float[width - 1];
        for (int i = 0; i < taken; i++)
        {
            double clock = clocks[(first + i) % rows];
            Row(ring, first + i)[1..].CopyTo(signals);
            if (double.IsNegative(clock))
            {
                signals[..readings].Fill(float.NaN);
            }

            SampleBlock.WriteRow(bytes.AsSpan(i * rowBytes), Math.Abs(clock), signals);
        }

        int overwritten = (int)Math.Clamp(Oldest - first, 0, taken);
        byte[] intact = overwritten == 0 ? bytes : bytes[(overwritten * rowBytes)..];
        return new SampleBlock(first + overwritten, end, now.TotalSeconds, intact);
    }

    private Span<float> Row(float[] values, long index) => values.AsSpan((int)(index % rows) * width, width);

    private string ToCsv(float[] values, long first, long end)
    {
        var lines = new List<string>();
        double time = 0;
        for (long index = end - 1; index >= first; index--)
        {
            var row = Row(values, index);
            lines.Add($"{time:G7},{string.Join(',', row[1..].ToArray())}\n");
            time -= row[0];
        }

        lines.Reverse();
        return new StringBuilder(header).Append('\n').AppendJoin("", lines).ToString();
    }
}
