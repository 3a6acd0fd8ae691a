using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Proofs;

/// <summary>
/// The sample-age certificate. With Â = A − BK, a <see cref="Loop"/> is stable when every signal comes from samples at
/// most h old, on any clocks, if a block-diagonal X ≻ 0 and a diagonal U satisfy <code>
///   [ ÂX + XÂ'   BU   hXÂ'K' ]
///   [    *       −U   hUB'K' ]  ≺ 0.
///   [    *        *     −U   ]
/// </code>
/// This is a small-gain condition on the error that the age causes in the signals. A coupling enters only as
/// [I; 0; hK_i]·A_ij·X_j, so the cliques treat it exactly as they treat the design. U must be diagonal: a full block
/// would hold only if all of a board's signals were late by the same time.
/// </summary>
/// <param name="mayStop">
/// Any boards may also have stopped. That leaves the rows of their plant's states, with K = 0: a principal submatrix.
/// </param>
internal sealed class SampleAge(bool mayStop) : Certificate
{
    public override Question Question => mayStop ? Question.StoppedBoards : Question.SampleAge;

    public override int Order(int states, int signals) => states + 2 * signals;

    /// <param name="parameter">The age h, in seconds.</param>
    public override PosedCertificate Pose(Loop loop, Loop? replaced, Scaling scaling, double parameter)
    {
        double age = parameter;
        var k = loop.K;
        var cases = loop.Open.Cases;
        int n = loop.States;
        int m = k.Rows;
        int order = Order(n, m);
        var port = scaling.Apply(cases[0]).Port;
        double[] units = SignalUnits(loop, scaling, port);
        var signal = Matrix.Diagonal(units);
        var perSignal = Matrix.Diagonal(Array.ConvertAll(units, unit => 1 / unit));
        var rows = Matrix.BlockDiagonal(scaling.Row, signal, signal);

        // [I; 0; hK] and [I; 0; 0], in the scaled coordinates.
        var left = port.Left.Placed(0, 0, order, n).AddBlock(n + m, 0, age * perSignal * k);
        var right = port.Right.Placed(0, 0, order, n);

        var problem = new SdpProblem();
        MatrixVariable[] diagonalOfU = [.. units.Select(_ => problem.Symmetric(1))];
        var node = NodeProblem.Declare(problem, new Port(left, port.Basis, right));
        foreach (var model in cases)
        {
            var inequality = node.RequireAboveJ();
            inequality.AddProduct(-left * (model.A - model.B * k) * port.Basis, node.X, right, 0, 0);
            var drive = -left * model.B * signal;
            for (int j = 0; j < m; j++)
            {
                inequality.AddProduct(drive.Block(0, j, order, 1), diagonalOfU[j], Matrix.Identity(1), 0, n + j);
                inequality.Add(diagonalOfU[j], n + j, n + j);
                inequality.Add(diagonalOfU[j], n + m + j, n + m + j);
            }
        }

        node.RequirePositive(node.X);
        if (mayStop)
        {
            StoppedBoard.Require(node, loop, rows);
        }

        return new PosedCertificate(node, ClaimOf);

        LocalClaim ClaimOf(double[] solution)
        {
            var x = port.Basis.Congruence(node.X.Read(solution));
            var u = signal.Congruence(Matrix.Diagonal([.. diagonalOfU.Select(entry => entry.Read(solution)[0, 0])]));

            // A stopped board has some of the rows, which another viewpoint would mix with the others.
            var view = mayStop ? Viewpoint.Users(x) : Viewpoint.For(x);
            var claims = Array.ConvertAll(cases, model => Claim(model, k, age, x, u, view));
            if (claims is [var only] && !mayStop)
            {
                return only;
            }

            var toView = Matrix.BlockDiagonal(view.T * scaling.Row, signal, Near(age) / age * signal);
            var j = toView.Congruence(node.J.Read(solution));
            bool coversStop = !mayStop || StoppedBoard.IsCovered(loop, x, j);
            return LocalClaim.Common(coversStop ? j : LocalClaim.FailingBlock(order), claims);
        }
    }

    private static double Near(double age) => Math.ScaleB(1, Math.ILogB(age));

    /// <summary>For each signal, the amount that moves the scaled state by one.</summary>
    private static double[] SignalUnits(Loop loop, Scaling scaling, Port port)
    {
        var reach = (port.Left * loop.Open.B).Transposed().Gram();
        var units = new double[reach.Rows];
        for (int j = 0; j < units.Length; j++)
        {
            units[j] = reach[j, j] > 0 ? 1 / Math.Sqrt(reach[j, j]) : Math.Abs(scaling.Input[j, j]);
        }

        return units;
    }

    /// <summary>
    /// The subsystem's diagonal block of the negated inequality, with its last rows and columns times g/h:
    /// diag(0, U, Ug²/h²) − [T; 0; gK]·[ÂXT'  BU  0] − (…)'. Here g is a power of two, so the left factor is exact.
    /// </summary>
    private LocalClaim Claim(Dynamics model, Matrix k, double age, Matrix x, Matrix u, Viewpoint view)
    {
        int n = model.States;
        int m = model.Inputs;
        int order = Order(n, m);

        var left = view.T.Placed(0, 0, order, n).AddBlock(n + m, 0, Near(age) * k);
        var drift = view.Drift(left, model, k);
        var drive = ExactProduct.WhereNeeded(left, model.B);
        var weights = u.Placed(n, n, order, order).AddBlock(n + m, n + m, Math.Pow(Near(age) / age, 2) * u);
        var block = weights - Spread(drift.Value, drive.Value * u);
        var magnitude = weights.Abs() + Spread(drift.Magnitude, drive.Magnitude * u.Abs());

        double[] sizes = Rounding.SizesOf(block);
        var diagonal = view.ShowsPositive(x)
            ? Rounding.Lowered(block, magnitude, operations: 2 * (n + m) + Viewpoint.Operations, sizes)
            : LocalClaim.FailingBlock(order);
        return new LocalClaim(new ClaimPort(left, view.Right.Placed(0, 0, n, order), sizes), [diagonal]);

        Matrix Spread(Matrix ofStates, Matrix ofSignals) =>
            ofStates.Placed(0, 0, order, order).AddBlock(0, n, ofSignals).PlusTranspose();
    }
}
