using Chorus.Methods.Proofs;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>
/// The sample-age certificate with a full P, for gains that have no block-diagonal one. With Â = A − BK, C = KÂ and
/// D = KB, the loop is stable, also with samples up to h old on any clocks, if
/// <code>
///   P ≻ 0  and  [Â'P + PÂ, PB; B'P, −I] + h²[C, D]'[C, D] ≺ 0.
/// </code>
/// A Riccati equation proposes P, and only a factorization of these two matrices, less their rounding, accepts it.
/// </summary>
internal sealed class WholeModelProof
{
    /// <summary>The search ends when a refuted age is within this factor of a proven one.</summary>
    private const double Accuracy = 1.02;

    /// <summary>The Riccati equation is solved for an age that is larger by this factor.</summary>
    private const double Room = 1.005;

    private const int MostTrials = 40;

    /// <summary>Until an age is proven, each trial is shorter than the last by this factor.</summary>
    private const double Retreat = 4;

    /// <summary>This share of the size of Â keeps the first trial finite where D is zero.</summary>
    private const double LoopShare = 1e-3;

    private readonly Matrix closed;
    private readonly Matrix b;
    private readonly Matrix c;
    private readonly Matrix d;

    /// <summary>|A| + |B||K|, which bounds the rounding in Â.</summary>
    private readonly Matrix closedSize;

    private readonly Matrix gainSize;

    /// <summary>The S with Â'S + SÂ = −I; null if the loop is unstable.</summary>
    private readonly Matrix? strictness;

    public WholeModelProof(WholeModel model, Matrix k)
    {
        closed = model.A - model.B * k;
        b = model.B;
        c = k * closed;
        d = k * b;
        gainSize = k.Abs();
        closedSize = model.A.Abs() + model.B.Abs() * gainSize;
        strictness = MatrixEquations.Lyapunov(closed.Transposed(), Matrix.Identity(model.States));
    }

    /// <summary>In seconds; null if not even the continuous loop is proven.</summary>
    public double? LargestAge(Action<double, bool> tried)
    {
        double proven = 0;
        double refuted = Retreat / (d.MaxAbs() + Spectrum.Balanced(closed).MaxAbs() * LoopShare);
        for (int i = 0; strictness is not null && i < MostTrials && refuted > Accuracy * proven; i++)
        {
            double age = proven == 0 ? refuted / Retreat : Math.Sqrt(proven * refuted);
            bool holds = Holds(age);
            if (holds)
            {
                proven = age;
            }
            else
            {
                refuted = age;
            }

            tried(age, holds);
        }

        return proven > 0 ? proven : null;
    }

    /// <param name="age">In seconds.</param>
    public bool Holds(double age)
    {
        if (strictness is null || !(age > 0))
        {
            return false;
        }

        var p = SolveRiccati(Room * age);
        if (p is null)
        {
            return false;
        }

        // Solved for a slightly larger age, the inequality has room for a multiple of S that makes it strict.
        double shrink = 1 / (Room * Room);
        double reach = (strictness * b).Norm();
        double multiple = reach > 0 ? 0.5 * (1 - shrink) / (reach * reach) : 1;
        return Verify((shrink * p).Plus(multiple, strictness), age);
    }

    /// <summary>The P at which the inequality's Schur complement is zero; null if none was found.</summary>
    private Matrix? SolveRiccati(double h)
    {
        var slack = Matrix.Identity(d.Rows).Plus(-h * h, d.Transposed().Gram());
        if (slack.CholeskyFactor() is null || slack.Inverse() is not { } inverse)
        {
            return null;
        }

        var cross = h * h * c.Transposed() * d;
        var linear = closed + b * inverse * cross.Transposed();
        var quadratic = -b.Congruence(inverse);
        var constant = (h * c.Transposed()).Gram() + cross.Congruence(inverse);
        return MatrixEquations.Riccati(linear, quadratic, constant);
    }

    private bool Verify(Matrix p, double h)
    {
        int n = closed.Rows;
        int order = n + d.Rows;

        // The inequality with its sign turned, so that it must be positive.
        var drift = SideBySide(closed, b);
        var error = h * SideBySide(c, d);
        var corner = Matrix.Identity(d.Rows).Placed(n, n, order, order);
        var lyapunov = (p * drift).Placed(0, 0, order, order).PlusTranspose();
        var block = 0.5 * (corner - lyapunov - error.Transposed().Gram()).PlusTranspose();

        // The same products in absolute values bound its rounding.
        var driftSize = SideBySide(closedSize, b.Abs());
        var errorSize = h * gainSize * driftSize;
        var lyapunovSize = (p.Abs() * driftSize).Placed(0, 0, order, order).PlusTranspose();
        var size = lyapunovSize + errorSize.Transposed().Gram();

        return Rounding.IsSurelyPositive(0.5 * p.PlusTranspose())
            && Rounding.IsSurelyPositive(Rounding.Lowered(block, size, 2 * order, Rounding.SizesOf(block)));
    }

    private static Matrix SideBySide(Matrix left, Matrix right) =>
        left.Placed(0, 0, left.Rows, left.Columns + right.Columns).AddBlock(0, left.Columns, right);
}
