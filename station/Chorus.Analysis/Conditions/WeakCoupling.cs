using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// The paper's dynamical weak coupling. With X = P⁻¹, Z = KX and V = W⁻¹ it is linear: for each subsystem i,
/// <code>
///   [ −(AX − BZ) − (AX − BZ)' − Σ_j A_ij V_ij A_ij'   X  …  X   ]
///   [                      *                        diag(V_ki)  ]  ≻ 0.
/// </code>
/// </summary>
internal static class WeakCoupling
{
    /// <summary>The problem is solved as one dense front.</summary>
    private const int MostUnknowns = 4000;

    /// <summary>With the weights free. A coupling of rank r needs only an r×r weight.</summary>
    public static bool? WithFreeWeights(Plant part, Action<string> progress)
    {
        var problem = new SdpProblem();
        var models = part.Subsystems.Zip(LocalSurvey.WhitenAll(part.Subsystems)).ToDictionary(pair => pair.First.Id, pair => pair.Second.Apply(pair.First.Own));
        var edges = part.Subsystems.SelectMany(s => s.Incoming.Select(c =>
        {
            var scaled = models[s.Id].Port.Left * c.A * models[c.From].Port.Basis;
            var range = LocalSurvey.ColumnSpace(scaled);
            double balance = Math.Sqrt(scaled.Norm() * models[c.From].Port.Right.Norm());
            return (To: s.Id, c.From, Into: balance * range, OutOf: 1 / balance * range.Transposed() * scaled, V: problem.Symmetric(range.Columns));
        })).ToList();

        foreach (var (id, model) in models.TakeWhile(_ => problem.Unknowns <= MostUnknowns))
        {
            var outgoing = edges.FindAll(edge => edge.From == id);
            var (block, x) = Begin(problem, model, outgoing.Sum(edge => edge.V.Rows));
            edges.FindAll(edge => edge.To == id).ForEach(edge => block.AddProduct(-0.5 * edge.Into, edge.V, edge.Into, 0, 0));
            int at = x.Rows;
            foreach (var edge in outgoing)
            {
                block.AddProduct(edge.OutOf, x, model.Port.Right, at, 0).Add(edge.V, at, at);
                at += edge.V.Rows;
            }
        }

        return problem.Unknowns <= MostUnknowns ? Decide(problem, progress) : null;
    }

    /// <summary>The local H∞ test, with every W_ij = I in the user's units.</summary>
    /// <param name="driven">How many subsystems this one drives.</param>
    public static bool? WithUnitWeights(Subsystem s, int driven)
    {
        var problem = new SdpProblem();
        var model = LocalSurvey.WhitenAll([s])[0].Apply(s.Own);
        var output = driven == 0 ? new Matrix(0, s.States) : Math.Sqrt(driven) * model.Port.Basis;
        var (block, x) = Begin(problem, model, output.Rows);

        // The weights' common scale t keeps the problem homogeneous.
        var t = problem.Symmetric(1);
        double unit = output.Rows == 0 ? model.Port.Basis.Norm() : output.Norm();
        foreach (var input in s.Incoming.Select(c => unit * model.Port.Left * c.A))
        {
            Enumerable.Range(0, input.Columns).Select(j => input.Block(0, j, s.States, 1)).ToList()
                .ForEach(column => block.AddProduct(-0.5 * column, t, column, 0, 0));
        }

        block.AddProduct(1 / unit * output, x, model.Port.Right, s.States, 0);
        Enumerable.Range(s.States, output.Rows).ToList().ForEach(row => block.Add(t, row, row));
        problem.Require(1).Add(t, 0, 0);
        return problem.Unknowns <= MostUnknowns ? Decide(problem, _ => { }) : null;
    }

    private static (Inequality Block, MatrixVariable X) Begin(SdpProblem problem, ScaledModel model, int extraRows)
    {
        int n = model.A.Rows;
        var directions = LocalSurvey.ColumnSpace(model.B);
        MatrixVariable x = problem.Symmetric(n), z = problem.Full(directions.Columns, n);
        problem.Require(n).Add(x, 0, 0);
        return (problem.Require(n + extraRows).AddProduct(-model.A, x, model.Port.Right, 0, 0).AddProduct(directions, z, model.Port.Right, 0, 0), x);
    }

    /// <summary>True only for a point at which every inequality has been factored.</summary>
    private static bool? Decide(SdpProblem problem, Action<string> progress)
    {
        problem.Inequalities.ForEach(block => block.WithMargin(0, block.Order));
        var solver = new SdpSolver(problem) { Front = { Margin = 1 } };
        solver.Start();
        for (var status = SdpStatus.Running; status == SdpStatus.Running;)
        {
            progress($"weak coupling: step {solver.Iterations}");
            status = solver.Iterate();
            double[] point = solver.Solution.ToArray();
            if (problem.Inequalities.TrueForAll(block => IsPositive(block, point)))
            {
                return true;
            }

            if (status == SdpStatus.Infeasible)
            {
                return false;
            }
        }

        return null;
    }

    private static bool IsPositive(Inequality block, double[] point)
    {
        var value = new Matrix(block.Order, block.Order);
        block.Terms.ForEach(term => value[term.Row, term.Column] += term.Value * point[term.Unknown]);
        return Methods.Proofs.Rounding.IsSurelyPositive(value.PlusTranspose().Plus(-0.01, Matrix.Identity(block.Order)));
    }
}
