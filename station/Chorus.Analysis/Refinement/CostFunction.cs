using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>A block-diagonal gain with its cost and gradient.</summary>
/// <param name="Gramian">The closed loop's L.</param>
internal sealed record CostPoint(Matrix K, double Cost, Matrix Gradient, Matrix Gramian);

/// <summary>The squared H2 norm of the loop A − BK as a function of a block-diagonal K.</summary>
internal sealed record CostFunction(WholeModel Model, Matrix A, Matrix Noise, Matrix Q, Matrix R)
{
    /// <summary>Null if the loop is unstable. The gradient is the diagonal blocks of 2(RK − B'P)L.</summary>
    public CostPoint? At(Matrix k)
    {
        var weight = Q + k.Transposed().Congruence(R);
        return MatrixEquations.Gramians(A - Model.B * k, Noise, weight) is (var l, { } p) && l.Inner(weight) is >= 0 and < double.PositiveInfinity and var cost
            ? new CostPoint(k, cost, Blocks(2 * (R * k - Model.B.Transposed() * p) * l, (block, _, _) => block), l)
            : null;
    }

    /// <summary>Divides by the Hessian's leading part, 2·R_i ⊗ L_ii (Anderson and Moore), which makes steps independent of units.</summary>
    public Matrix Precondition(CostPoint at, Matrix gradient) => Blocks(gradient, (block, u, x) =>
    {
        var l = at.Gramian.Block(x, x, block.Columns, block.Columns);
        l = l.Plus(1e-10, Matrix.Diagonal(WholeModel.Diagonal(l)));
        return 0.5 * (R.Block(u, u, block.Rows, block.Rows).Solve(l.Solve(block.Transposed())?.Transposed() ?? block) ?? block);
    });

    private Matrix Blocks(Matrix full, Func<Matrix, int, int, Matrix> change) => WholeModel.BlockDiagonal([.. Model.Plant.Subsystems.Select((s, i) =>
        change(full.Block(Model.InputAt[i], Model.StateAt[i], s.Inputs, s.States), Model.InputAt[i], Model.StateAt[i]))]);
}
