namespace Chorus.Exchange.Import;

/// <summary>Which subsystem each row or column of a whole matrix belongs to, and its position there.</summary>
internal sealed class Partition
{
    public Partition(int[] owner, int subsystems)
    {
        Owner = owner;
        Sizes = new int[subsystems];
        Position = new int[owner.Length];
        for (int i = 0; i < owner.Length; i++)
        {
            Position[i] = Sizes[owner[i]];
            Sizes[owner[i]]++;
        }

        Members = Array.ConvertAll(Sizes, size => new int[size]);
        for (int i = 0; i < owner.Length; i++)
        {
            Members[owner[i]][Position[i]] = i;
        }
    }

    public int[] Owner { get; }

    public int[] Position { get; }

    public int[] Sizes { get; }

    /// <summary>Each subsystem's rows or columns, in their order.</summary>
    public int[][] Members { get; }

    public int Count => Sizes.Length;

    /// <summary>One subsystem after another.</summary>
    public static Partition Of(int[] sizes)
    {
        int[] owner = [.. sizes.SelectMany((size, i) => Enumerable.Repeat(i, size))];
        return new Partition(owner, sizes.Length);
    }

    /// <summary>A subsystem for each key, in the order in which they first occur.</summary>
    public static Partition ByKey(IEnumerable<int> keys)
    {
        var numbers = new Dictionary<int, int>();
        int[] owner = [.. keys.Select(key => numbers.TryAdd(key, numbers.Count) ? numbers.Count - 1 : numbers[key])];
        return new Partition(owner, numbers.Count);
    }
}

/// <summary>Numbers in sets that only ever merge.</summary>
internal sealed class DisjointSets(int count)
{
    private readonly int[] parent = [.. Enumerable.Range(0, count)];

    /// <summary>The least member of its set.</summary>
    public int Root(int member)
    {
        while (parent[member] != member)
        {
            parent[member] = parent[parent[member]];
            member = parent[member];
        }

        return member;
    }

    public void Join(int first, int second)
    {
        int a = Root(first);
        int b = Root(second);
        parent[Math.Max(a, b)] = Math.Min(a, b);
    }

    public Partition ToPartition() => Partition.ByKey(Enumerable.Range(0, count).Select(Root));
}
