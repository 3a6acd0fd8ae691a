using Chorus.Numerics.Algebra;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// The description of min ½x'Px + c'x, P diagonal, subject to linear matrix inequalities:
/// a whole problem, or one front's part of one.
/// </summary>
public sealed class SdpProblem
{
    private const int MostOnStack = 64;

    private readonly List<Cost> costs = [];
    private int? firstShared;

    public int Unknowns { get; private set; }

    /// <summary>The unknowns that this front eliminates. They come first; the others belong to its parent.</summary>
    public int PrivateUnknowns => firstShared ?? Unknowns;

    public List<Inequality> Inequalities { get; } = [];

    /// <summary>The bytes that a <see cref="Front"/> for this problem will take.</summary>
    public long WorkspaceBytes
    {
        get
        {
            Span<BlockSize> blocks = Inequalities.Count <= MostOnStack
                ? stackalloc BlockSize[Inequalities.Count]
                : new BlockSize[Inequalities.Count];
            for (int i = 0; i < blocks.Length; i++)
            {
                blocks[i] = BlockSize.Of(Inequalities[i]);
            }

            return Front.WorkspaceBytes(Unknowns, blocks);
        }
    }

    public int LargestOrder { get; private set; }

    public MatrixVariable Symmetric(int order) => Declare(order, order, isSymmetric: true);

    public MatrixVariable Full(int rows, int columns) => Declare(rows, columns, isSymmetric: false);

    /// <summary>The variables declared from here on are shared with the parent front.</summary>
    public void BeginShared() => firstShared = Unknowns;

    /// <summary>Adds an inequality, which the caller then fills in.</summary>
    /// <param name="terms">About how many terms it will have, if that is known.</param>
    public Inequality Require(int order, int terms = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(order);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(order, ushort.MaxValue);
        var inequality = new Inequality(order);
        inequality.Terms.Capacity = terms;
        Inequalities.Add(inequality);
        LargestOrder = Math.Max(LargestOrder, order);
        return inequality;
    }

    /// <summary>Adds tr(weight'·V) to the objective.</summary>
    public void AddCost(MatrixVariable v, Matrix weight)
    {
        if (weight.Rows != v.Rows || weight.Columns != v.Columns)
        {
            throw new ArgumentException("The weight does not fit the variable.", nameof(weight));
        }

        costs.Add(new Cost(v, weight));
    }

    /// <summary>c.</summary>
    public double[] CostVector()
    {
        var c = new double[Unknowns];
        AddCostsTo(c);
        return c;
    }

    internal void AddCostsTo(Span<double> c)
    {
        foreach (var (variable, weight) in costs)
        {
            for (int i = 0; i < weight.Values.Length; i++)
            {
                var (index, factor) = variable.Locate(i / weight.Columns, i % weight.Columns);
                c[index] += factor * weight.Values[i];
            }
        }
    }

    private MatrixVariable Declare(int rows, int columns, bool isSymmetric)
    {
        var variable = new MatrixVariable(Unknowns, rows, columns, isSymmetric);
        Unknowns += variable.Count;
        return variable;
    }

    /// <summary>The term tr(Weight'·Variable) of the objective.</summary>
    private sealed record Cost(MatrixVariable Variable, Matrix Weight);
}

/// <summary>The dimensions of one inequality, which decide its memory.</summary>
public readonly record struct BlockSize(int Order, long Terms)
{
    public static BlockSize Of(Inequality inequality) => new(inequality.Order, inequality.Terms.Count);
}
