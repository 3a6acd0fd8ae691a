using System.Text;

namespace Chorus.Model.Files;

/// <summary>The names in a trace's header.</summary>
public static class TraceColumns
{
    public const string Time = "t";

    /// <summary>Such as a.x1, a.x2.</summary>
    public static IEnumerable<string> Of(string id, char letter, int count) =>
        Enumerable.Range(1, count).Select(i => $"{id}.{letter}{i}");

    public static string Header(IEnumerable<string> columns) =>
        string.Join(',', columns.Select(Csv.Cell).Prepend(Time)) + "\n";
}

/// <summary>
/// A trace that grows in its place, by whole rows. So it can be read while it is written, and whatever ends the program
/// or fills the disk leaves a file that is whole as far as it goes.
/// </summary>
public sealed class TraceWriter : IDisposable
{
    private const int BatchCharacters = 1 << 15;

    private readonly string path;
    private readonly StringBuilder batch = new();
    private FileStream? stream;
    private long wholeBytes;

    /// <summary>Checks the path. A file that is there stays as it is until <see cref="Begin"/>.</summary>
    public TraceWriter(string path)
    {
        this.path = path;
        new OutputFile(path).Dispose();
    }

    public void Begin(IEnumerable<string> columns)
    {
        stream = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, bufferSize: 0);
        batch.Append(TraceColumns.Header(columns));
        Flush();
    }

    /// <param name="cells">NaN marks a gap.</param>
    public void Add(double seconds, ReadOnlySpan<float> cells)
    {
        batch.Append(Math.Round(seconds, 9));
        foreach (float cell in cells)
        {
            batch.Append(',').Append(cell);
        }

        batch.Append('\n');
        if (batch.Length > BatchCharacters)
        {
            Flush();
        }
    }

    public void Flush()
    {
        byte[] bytes = Encoding.UTF8.GetBytes(batch.ToString());
        batch.Clear();
        try
        {
            stream?.Write(bytes);
            wholeBytes += bytes.Length;
        }
        catch (IOException e)
        {
            if (stream is { CanSeek: true } && stream.Length > wholeBytes)
            {
                stream.SetLength(wholeBytes);
            }

            throw ChorusException.BadInput(
                $"{path}: cannot be written any further; the rows so far are kept. {e.Message}");
        }
    }

    public void Dispose() => stream?.Dispose();
}
