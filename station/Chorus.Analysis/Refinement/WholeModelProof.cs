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

    /// <summary>The S with Â'S + SÂ = −I; null if there can be no proof.</summary>
    private readonly Matrix? strictness;

    public WholeModelProof(WholeLoop loop)
    {
        var model = loop.Model;
        closed = loop.Closed;
        double[] units = loop.IsPlain ? [.. model.InputUnits.Select(_ => 1.0)] : SignalUnits(closed, model.B, loop.K);
        var k = Matrix.Diagonal(WholeModel.Inverted(units)) * loop.K;
        b = model.B * Matrix.Diagonal(units);
        c = k * closed;
        d = k * b;
        gainSize = k.Abs();
        closedSize = model.A.Abs() + b.Abs() * gainSize;

        // One P for the nominal plant says nothing of its variants.
        strictness = loop.Plant.HasVariants
            ? null
            : MatrixEquations.Lyapunov(closed.Transposed(), Matrix.Identity(model.States));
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

    /// <summary>
    /// Powers of two that stand in for the multiplier U: in these units each signal's error disturbs the others about
    /// as much as they disturb it.
    /// </summary>
    private static double[] SignalUnits(Matrix closed, Matrix b, Matrix k)
    {
        const int Sweeps = 8;
        double rate = closed.MeanRate();
        double[] units = [.. Enumerable.Repeat(1.0, k.Rows)];
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            var into = b * Matrix.Diagonal(units);
            var outOf = Matrix.Diagonal(WholeModel.Inverted(units)) * k;
            var ofRate = outOf * closed;
            if (MatrixEquations.Gramians(closed, into.Gram(), ofRate.Transposed().Gram()) is not (var l, { } p))
            {
                break;
            }

            var direct = outOf * into;
            var received = ofRate.Congruence(l).Plus(rate, direct.Gram());
            var caused = into.Transposed().Congruence(p).Plus(rate, direct.Transposed().Gram());
            for (int j = 0; j < units.Length; j++)
            {
                double ratio = received[j, j] / caused[j, j];
                units[j] *= ratio > 0 && double.IsFinite(ratio) ? Math.Pow(ratio, 1.0 / 8) : 1;
            }
        }

        return Array.ConvertAll(units, unit => Math.ScaleB(1, (int)Math.Round(Math.Log2(unit))));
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
        var drift = Matrix.SideBySide(closed, b);
        var error = h * Matrix.SideBySide(c, d);
        var corner = Matrix.Identity(d.Rows).Placed(n, n, order, order);
        var lyapunov = (p * drift).Placed(0, 0, order, order).PlusTranspose();
        var block = 0.5 * (corner - lyapunov - error.Transposed().Gram()).PlusTranspose();

        // The same products in absolute values bound its rounding.
        var driftSize = Matrix.SideBySide(closedSize, b.Abs());
        var errorSize = h * gainSize * driftSize;
        var lyapunovSize = (p.Abs() * driftSize).Placed(0, 0, order, order).PlusTranspose();
        var size = lyapunovSize + errorSize.Transposed().Gram();

        return Rounding.IsSurelyPositive(0.5 * p.PlusTranspose())
            && Rounding.IsSurelyPositive(Rounding.Lowered(block, size, 2 * order, Rounding.SizesOf(block)));
    }
}
