using System.Text;
using Chorus.Io.Config;
using Chorus.Model.Files;

namespace Chorus.Board.Control;

/// <summary>
/// The last seconds of driving, in a ring of fixed size. The control thread adds, and any thread may take a copy.
/// </summary>
internal sealed class FlightRecorder
{
    private const int MostValues = 100_000;

    private readonly string header;
    private readonly int width;
    private readonly int rows;

    /// <summary>
    /// Each row is the time since the row before, the states, and the outputs. One more row is for the tick in hand.
    /// </summary>
    private readonly float[] ring;
    private long count;

    public FlightRecorder(Wiring wiring, LoopSettings settings)
    {
        var names = wiring.States.Select(state => state.Name).Concat(wiring.Inputs.Select(input => input.Name));
        header = string.Join(',', names.Select(Csv.Cell).Prepend("t"));
        width = 1 + wiring.States.Count + wiring.Inputs.Count;
        rows = 1 + (int)Math.Clamp(settings.RecorderSeconds * settings.RateHz, 1, MostValues / width);

        // Touched now, so that no tick meets a page fault.
        ring = new float[rows * width];
        Array.Fill(ring, float.NaN);
    }

    public void Add(double seconds, ReadOnlySpan<double> x, ReadOnlySpan<double> u, bool restart)
    {
        long index = restart ? 0 : count;
        var row = Row(ring, index);
        row[0] = (float)seconds;
        for (int i = 0; i < x.Length; i++)
        {
            row[1 + i] = (float)x[i];
        }

        for (int i = 0; i < u.Length; i++)
        {
            row[1 + x.Length + i] = (float)u[i];
        }

        Volatile.Write(ref count, index + 1);
    }

    /// <summary>
    /// Copies the record, which is quick. The result words it as CSV, with time zero in the last row.
    /// </summary>
    public Lazy<string> Snapshot()
    {
        long end = Volatile.Read(ref count);
        float[] copy = [.. ring];

        // A loop that drives on has overwritten the oldest rows meanwhile.
        long first = Math.Max(0, Volatile.Read(ref count) + 1 - rows);
        return new Lazy<string>(() => ToCsv(copy, first, end));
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
