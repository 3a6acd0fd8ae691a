using Chorus.Methods.Formulation;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Admm;

/// <summary>
/// Small residuals show only that no better solution lies nearby. With very cheap inputs the optimum can have an X
/// that is 10⁵ times larger in a direction that costs little. Only the cost bounds X, so the multipliers' error counts
/// relative to the weights: at an error of η·(Q + K'RK), the dual bound lies a share η of the cost lower.
/// </summary>
internal static class DualCheck
{
    /// <summary>How far the dual bound may lie below the Lagrangian on account of one overlapping subsystem.</summary>
    /// <param name="errorsOfX">For each clique, its multiplier of X less the one that the subsystem has used.</param>
    /// <param name="errorsOfJ">The same for J.</param>
    public static double Shortfall(ScaledModel model, LocalSolution solution, Matrix[] errorsOfX, Matrix[] errorsOfJ)
    {
        var k = solution.X.Solve(solution.Z.Transposed())?.Transposed();
        var whiten = k is null ? null : (model.Q + k.Transposed().Congruence(model.R)).CholeskyFactor()?.Inverse();
        if (k is null || whiten is null || model.R.Inverse() is not { } perWeight)
        {
            return solution.Cost(model);
        }

        var change = model.Port.Right.Transposed() * UpperBound(errorsOfJ);
        var error = (change * (model.A - model.B * k)).PlusTranspose()
            - (change * model.B).Congruence(perWeight)
            - Sum(errorsOfX);
        double least = whiten.Congruence(error).Eigen()?.Values.Min() ?? -1;
        return Math.Clamp(-least, 0, 1) * solution.Cost(model);
    }

    private static Matrix Sum(IEnumerable<Matrix> terms) => terms.Aggregate((sum, next) => sum + next);

    /// <summary>Each clique's multiplier stays positive semidefinite if its block is raised to this.</summary>
    private static Matrix UpperBound(Matrix[] blocks) =>
        blocks.Aggregate((bound, next) => bound + PositivePart(next - bound));

    private static Matrix PositivePart(Matrix symmetric)
    {
        if (symmetric.Eigen() is not var (values, vectors))
        {
            return symmetric;
        }

        return vectors.Transposed().Congruence(Matrix.Diagonal(Array.ConvertAll(values, value => Math.Max(0, value))));
    }
}
