namespace Chorus.Tests.Support;

/// <summary>A trace, read as simply as any user's script would.</summary>
internal sealed record TraceFile(string[] Header, double[][] Rows)
{
    public double[] this[string column] => Array.ConvertAll(Rows, row => row[Array.IndexOf(Header, column)]);

    /// <summary>Asserts that the file ends with a whole row, and that every row is as long as the header.</summary>
    public static TraceFile Read(string path)
    {
        string text = File.ReadAllText(path);
        Assert.EndsWith("\n", text);
        string[][] lines = Array.ConvertAll(text.TrimEnd('\n').Split('\n'), line => line.Split(','));
        Assert.All(lines, line => Assert.Equal(lines[0].Length, line.Length));
        return new TraceFile(lines[0], Array.ConvertAll(lines[1..], line => Array.ConvertAll(line, double.Parse)));
    }
}
