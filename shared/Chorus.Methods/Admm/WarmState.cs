namespace Chorus.Methods.Admm;

/// <summary>
/// Where ADMM ended, kept by whoever hosts the overlaps. Entries are in the subsystems' own coordinates and are keyed
/// by the ids of an overlap and a clique, so they survive a change of units, of order, or of the rest of the plant.
/// </summary>
public sealed class WarmState
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, double[]> entries = [];

    public KeyValuePair<string, double[]>[] Entries
    {
        get
        {
            lock (gate)
            {
                return [.. entries.OrderBy(entry => entry.Key, StringComparer.Ordinal)];
            }
        }
    }

    public static string Key(ulong overlap, ulong clique) => $"{overlap:x16}{clique:x16}";

    /// <summary>Null unless there is an entry of this length.</summary>
    public double[]? Find(string key, int length)
    {
        lock (gate)
        {
            return entries.TryGetValue(key, out double[]? values) && values.Length == length ? values : null;
        }
    }

    public void Keep(string key, double[] values)
    {
        lock (gate)
        {
            entries[key] = values;
        }
    }
}
