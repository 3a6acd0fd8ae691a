using System.Text;
using Chorus.Design.Files;
using Chorus.Io.Config;

namespace Chorus.Agent.Control;

/// <summary>The last seconds of driving, in a ring of fixed size. It stands still while the loop does, so it keeps what led to a trip.</summary>
internal sealed class FlightRecorder
{
    private const int MostValues = 100_000;

    private readonly string header;
    private readonly int width, rows;

    /// <summary>Each row is the time since the row before, the states, and the outputs.</summary>
    private readonly float[] ring;
    private long count;

    public FlightRecorder(Wiring wiring, LoopSettings settings)
    {
        header = string.Join(',', wiring.States.Select(s => s.Name).Concat(wiring.Inputs.Select(u => u.Name)).Select(Csv.Cell).Prepend("t"));
        width = 1 + wiring.States.Count + wiring.Inputs.Count;
        rows = (int)Math.Clamp(settings.RecorderSeconds * settings.RateHz, 1, MostValues / width);

        // Touched now, so that no tick meets a page fault.
        ring = new float[rows * width];
        Array.Fill(ring, float.NaN);
    }

    public void Add(double seconds, ReadOnlySpan<double> x, ReadOnlySpan<double> u, bool restart)
    {
        count = restart ? 0 : count;
        int at = (int)(count++ % rows) * width;
        ring[at++] = (float)seconds;
        foreach (double value in x)
        {
            ring[at++] = (float)value;
        }

        foreach (double value in u)
        {
            ring[at++] = (float)value;
        }
    }

    /// <summary>Time is zero in the last row, the tick of the trip.</summary>
    public string ToCsv()
    {
        var lines = new List<string>();
        double time = 0;
        for (long row = count - 1; row >= Math.Max(0, count - rows); row--)
        {
            int at = (int)(row % rows) * width;
            lines.Add($"{time:G7},{string.Join(',', ring[(at + 1)..(at + width)])}\n");
            time -= ring[at];
        }

        lines.Reverse();
        return new StringBuilder(header).Append('\n').AppendJoin("", lines).ToString();
    }
}
