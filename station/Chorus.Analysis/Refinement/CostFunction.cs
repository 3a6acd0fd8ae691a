using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>A block-diagonal gain with its cost and gradient.</summary>
/// <param name="Gramian">The closed loop's L.</param>
internal sealed record CostPoint(Matrix K, double Cost, Matrix Gradient, Matrix Gramian);

/// <summary>
/// The squared H2 norm of the loop Â = A − BK as a function of a block-diagonal K. With W = Q + K'RK it is tr(WL),
/// where ÂL + LÂ' + MM' = 0.
/// </summary>
internal sealed record CostFunction(WholeModel Model, Matrix A, Matrix Noise, Matrix Q, Matrix R)
{
    /// <summary>This share of its diagonal keeps a block of L invertible.</summary>
    private const double Regularization = 1e-10;

    /// <inheritdoc cref="Tuning.Unseen"/>
    public int[]? Unseen { get; init; }

    /// <summary>
    /// Null if the loop is unstable. The gradient is the diagonal blocks of 2(RK − B'P)L, where Â'P + PÂ + W = 0.
    /// </summary>
    public CostPoint? At(Matrix k)
    {
        var weight = Q + k.Transposed().Congruence(R);
        if (MatrixEquations.Gramians(A - Model.B * k, Noise, weight) is not (var l, { } p))
        {
            return null;
        }

        double cost = l.Inner(weight);
        if (!double.IsFinite(cost) || cost < 0)
        {
            return null;
        }

        var fullGradient = 2 * (R * k - Model.B.Transposed() * p) * l;
        var gradient = BlockDiagonal(i => FreeBlock(fullGradient, i));
        return new CostPoint(k, cost, gradient, l);
    }

    /// <summary>
    /// Divides by the Hessian's leading part, 2·R_i ⊗ L_ii (Anderson and Moore), which makes steps independent of
    /// units.
    /// </summary>
    public Matrix Precondition(CostPoint at, Matrix gradient) =>
        BlockDiagonal(i => PreconditionBlock(i, at.Gramian, FreeBlock(gradient, i)));

    /// <summary>½·R_i⁻¹·G_i·L_ii⁻¹.</summary>
    private Matrix PreconditionBlock(int i, Matrix gramian, Matrix block)
    {
        int stateAt = Model.StateAt[i] + UnseenOf(i);
        int inputAt = Model.InputAt[i];
        var r = R.Block(inputAt, inputAt, block.Rows, block.Rows);
        var l = gramian.Block(stateAt, stateAt, block.Columns, block.Columns);
        var regularized = l.Plus(Regularization, Matrix.Diagonal(l.DiagonalEntries()));

        var overL = regularized.Solve(block.Transposed())?.Transposed() ?? block;
        var overBoth = r.Solve(overL) ?? block;
        return 0.5 * overBoth;
    }

    /// <summary>The part of subsystem i's gain that may change.</summary>
    private Matrix FreeBlock(Matrix k, int i)
    {
        var block = Model.GainBlock(k, i);
        return block.Block(0, UnseenOf(i), block.Rows, block.Columns - UnseenOf(i));
    }

    /// <summary>A whole gain from such parts.</summary>
    private Matrix BlockDiagonal(Func<int, Matrix> freeBlockOf)
    {
        var k = new Matrix(Model.Inputs, Model.States);
        for (int i = 0; i < Model.Plant.Subsystems.Count; i++)
        {
            k.AddBlock(Model.InputAt[i], Model.StateAt[i] + UnseenOf(i), freeBlockOf(i));
        }

        return k;
    }

    private int UnseenOf(int subsystem) => Unseen?[subsystem] ?? 0;
}
