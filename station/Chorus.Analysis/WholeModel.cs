using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis;

/// <summary>
/// The plant as dense matrices, with each state and input divided by a power of two that balances it. Costs and poles are
/// those of the user's model, and the change is exact, so no result depends on the user's units.
/// </summary>
internal sealed class WholeModel
{
    /// <summary>Dense mathematics takes cubic time: minutes at this size.</summary>
    public const int MostStates = 2000;

    public WholeModel(Plant plant)
    {
        Plant = plant;
        var all = plant.Subsystems;
        StateAt = Offsets(s => s.States);
        InputAt = Offsets(s => s.Inputs);
        if (Math.Max(States, Math.Max(Inputs, all.Sum(s => s.Own.M.Columns) / 4)) > MostStates)
        {
            throw ChorusException.BadInput(
                $"This command works on the whole model, and takes at most {MostStates} states or inputs; the plant has {States} and {Inputs}.");
        }

        var balanced = all.Select(s => Balancing.Of(s.Own)).ToList();
        StateUnits = [.. balanced.SelectMany(b => Diagonal(b.Units)).Select(PowerOfTwo)];
        InputUnits = [.. all.SelectMany((s, i) => Diagonal(s.Own.R).Select(weight => PowerOfTwo(Math.Sqrt(balanced[i].Rate / weight))))];
        var a = BlockDiagonal([.. all.Select(s => s.Own.A)]);
        var indexOf = all.Index().ToDictionary(item => item.Item.Id, item => item.Index);
        foreach (var (i, subsystem) in all.Index())
        {
            foreach (var coupling in subsystem.Incoming)
            {
                a.AddBlock(StateAt[i], StateAt[indexOf[coupling.From]], coupling.A);
            }
        }

        double[] perState = Inverted(StateUnits);
        A = Scaled(perState, a, StateUnits);
        B = Scaled(perState, BlockDiagonal([.. all.Select(s => s.Own.B)]), InputUnits);
        Noise = Scaled(perState, BlockDiagonal([.. all.Select(s => s.Own.M.Gram())]), perState);
        Q = Scaled(StateUnits, BlockDiagonal([.. all.Select(s => s.Own.Q)]), StateUnits);
        R = Scaled(InputUnits, BlockDiagonal([.. all.Select(s => s.Own.R)]), InputUnits);

        int[] Offsets(Func<Subsystem, int> size)
        {
            var offsets = new int[all.Count + 1];
            for (int i = 0; i < all.Count; i++)
            {
                offsets[i + 1] = offsets[i] + size(all[i]);
            }

            return offsets;
        }
    }

    public Plant Plant { get; }

    /// <summary>Each subsystem's first state, and then the total.</summary>
    public int[] StateAt { get; }

    public int[] InputAt { get; }

    public int States => StateAt[^1];

    public int Inputs => InputAt[^1];

    /// <summary>The user's value of a state is this times the value here.</summary>
    public double[] StateUnits { get; }

    public double[] InputUnits { get; }

    public Matrix A { get; }

    public Matrix B { get; }

    /// <summary>MM'.</summary>
    public Matrix Noise { get; }

    public Matrix Q { get; }

    public Matrix R { get; }

    public static Matrix BlockDiagonal(IReadOnlyList<Matrix> blocks)
    {
        var result = new Matrix(blocks.Sum(block => block.Rows), blocks.Sum(block => block.Columns));
        int row = 0, column = 0;
        foreach (var block in blocks)
        {
            result.AddBlock(row, column, block);
            (row, column) = (row + block.Rows, column + block.Columns);
        }

        return result;
    }

    /// <summary>diag(rows)·M·diag(columns).</summary>
    public static Matrix Scaled(double[] rows, Matrix matrix, double[] columns) =>
        new(matrix.Rows, matrix.Columns, [.. matrix.Values.Select((value, at) => rows[at / matrix.Columns] * value * columns[at % matrix.Columns])]);

    public static double[] Diagonal(Matrix square) => [.. Enumerable.Range(0, square.Rows).Select(i => square[i, i])];

    public static double[] Inverted(double[] values) => Array.ConvertAll(values, value => 1 / value);

    /// <summary>The subsystems' gains, in the user's units, as one gain here.</summary>
    public Matrix Gain(IReadOnlyList<ControlLaw> laws) =>
        Scaled(Inverted(InputUnits), BlockDiagonal([.. laws.Select(law => law.Gain)]), StateUnits);

    /// <summary>The diagonal blocks of a gain here, in the user's units.</summary>
    public ControlLaw[] LocalLaws(Matrix k)
    {
        var user = Scaled(InputUnits, k, Inverted(StateUnits));
        return [.. Plant.Subsystems.Select((s, i) => new ControlLaw(user.Block(InputAt[i], StateAt[i], s.Inputs, s.States)))];
    }

    /// <summary>Q + K'RK.</summary>
    public Matrix Weight(Matrix k) => Q + k.Transposed().Congruence(R);

    /// <summary>The closed loop's controllability Gramian; null if the loop is unstable.</summary>
    public Matrix? Gramian(Matrix k) => MatrixEquations.Lyapunov(A - B * k, Noise);

    /// <summary>The squared H2 norm; null if the loop is unstable.</summary>
    public double? Cost(Matrix k) => Gramian(k)?.Inner(Weight(k));

    private static double PowerOfTwo(double value) => Math.ScaleB(1, Math.Clamp(Math.ILogB(value), -300, 300));
}
