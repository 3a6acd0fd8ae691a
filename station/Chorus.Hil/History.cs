namespace Chorus.Hil;

/// <summary>The plant at one moment, in the user's units.</summary>
/// <param name="Deviation">The largest state, relative to its typical size.</param>
public sealed record Snapshot(double Seconds, double[] X, double[] U, double Deviation);

/// <summary>An evenly thinned record of a run of any length, for plots.</summary>
public sealed class History
{
    private const int MostRows = 1200;

    private long stride = 1;

    public List<Snapshot> Rows { get; private set; } = [];

    public bool Wants(long step) => step % stride == 0;

    public void Add(Snapshot row)
    {
        Rows.Add(row);
        if (Rows.Count == MostRows)
        {
            Rows = [.. Rows.Where((_, i) => i % 2 == 0)];
            stride *= 2;
        }
    }
}
