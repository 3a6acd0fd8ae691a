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
    }

    public int[] Owner { get; }

    public int[] Position { get; }

    public int[] Sizes { get; }

    public int Total => Owner.Length;

    /// <summary>One subsystem after another.</summary>
    public static Partition Of(int[] sizes)
    {
        int[] owner = [.. sizes.SelectMany((size, i) => Enumerable.Repeat(i, size))];
        return new Partition(owner, sizes.Length);
    }
}
