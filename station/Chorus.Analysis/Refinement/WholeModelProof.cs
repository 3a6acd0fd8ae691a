using Chorus.Methods.Proofs;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>
/// The sample-age certificate with a full P, for gains that have no block-diagonal one. With Â = A − BK, the loop is stable, also
/// with samples up to h old on any clocks, if P ≻ 0 and [Â'P + PÂ, PB; B'P, −I] + h²[KÂ, KB]'[KÂ, KB] ≺ 0.
/// A Riccati equation proposes P, and only a factorization of these two matrices, less their rounding, accepts it.
/// </summary>
internal sealed class WholeModelProof
{
    private const double Accuracy = 1.02, Room = 1.005;

    private readonly Matrix closed, b, c, d, closedSize, gainSize;
    private readonly Matrix? strictness;

    public WholeModelProof(WholeModel model, Matrix k)
    {
        (closed, b, closedSize) = (model.A - model.B * k, model.B, model.A.Abs() + model.B.Abs() * k.Abs());
        (c, d) = (k * closed, k * b);
        gainSize = k.Abs();
        strictness = MatrixEquations.Lyapunov(closed.Transposed(), Matrix.Identity(model.States));
    }

    /// <summary>Null if not even the continuous loop is proven.</summary>
    public double? LargestAge(Action<double, bool> tried)
    {
        double proven = 0, refuted = 4 / (d.MaxAbs() + Spectrum.Balanced(closed).MaxAbs() * 1e-3);
        for (int i = 0; strictness is not null && i < 40 && refuted > Accuracy * proven; i++)
        {
            double age = proven == 0 ? refuted / 4 : Math.Sqrt(proven * refuted);
            bool holds = Holds(age);
            (proven, refuted) = holds ? (age, refuted) : (proven, age);
            tried(age, holds);
        }

        return proven > 0 ? proven : null;
    }

    public bool Holds(double age)
    {
        double h = Room * age;
        var slack = Matrix.Identity(d.Rows).Plus(-h * h, d.Transposed().Gram());
        if (strictness is null || !(age > 0) || slack.CholeskyFactor() is null || slack.Inverse() is not { } inverse)
        {
            return false;
        }

        var cross = h * h * c.Transposed() * d;
        var p = MatrixEquations.Riccati(
            closed + b * inverse * cross.Transposed(), -b.Congruence(inverse), (h * c.Transposed()).Gram() + cross.Congruence(inverse));

        // Solved for a slightly larger age, the inequality has room for a multiple of a Lyapunov matrix that makes it strict.
        double reach = (strictness * b).Norm();
        return p is not null && Verify((1 / (Room * Room) * p).Plus(reach > 0 ? 0.5 * (1 - 1 / (Room * Room)) / (reach * reach) : 1, strictness), age);
    }

    private bool Verify(Matrix p, double h)
    {
        int n = closed.Rows, order = n + d.Rows;
        Matrix drift = closed.Placed(0, 0, n, order).AddBlock(0, n, b), driftSize = closedSize.Placed(0, 0, n, order).AddBlock(0, n, b.Abs());
        var error = h * c.Placed(0, 0, d.Rows, order).AddBlock(0, n, d);
        var block = Matrix.Identity(d.Rows).Placed(n, n, order, order) - (p * drift).Placed(0, 0, order, order).PlusTranspose() - error.Transposed().Gram();
        var size = (p.Abs() * driftSize).Placed(0, 0, order, order).PlusTranspose() + (h * gainSize * driftSize).Transposed().Gram();
        block = 0.5 * block.PlusTranspose();
        return Rounding.IsSurelyPositive(0.5 * p.PlusTranspose())
            && Rounding.IsSurelyPositive(Rounding.Lowered(block, size, 2 * order, Rounding.SizesOf(block)));
    }
}
