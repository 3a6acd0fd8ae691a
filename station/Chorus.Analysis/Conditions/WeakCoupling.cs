using Chorus.Methods.Formulation;
using Chorus.Methods.Proofs;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// Dynamical weak coupling, the paper's inequality (11). With X = P⁻¹, Z = KX and V = W⁻¹ it is linear: for each
/// subsystem i,
/// <code>
///   [ −(AX − BZ) − (AX − BZ)' − Σ_j A_ij V_ij A_ij'   X  …  X   ]
///   [                      *                        diag(V_ki)  ]  ≻ 0.
/// </code>
/// </summary>
internal static class WeakCoupling
{
    /// <summary>The problem is solved as one dense front.</summary>
    private const int MostUnknowns = 4000;

    /// <summary>The inequalities are homogeneous, so the solver may be asked for any margin.</summary>
    private const double AskedMargin = 1;

    /// <summary>A point is accepted as soon as it has this much of that margin.</summary>
    private const double AcceptedMargin = 0.01;

    /// <summary>With the weights free; null if undecided.</summary>
    public static bool? WithFreeWeights(Plant part, Action<string> progress)
    {
        var problem = new SdpProblem();
        var scalings = LocalSurvey.WhitenAll(part.Subsystems);
        var models = new Dictionary<string, ScaledModel>();
        foreach (var (subsystem, scaling) in part.Subsystems.Zip(scalings))
        {
            models.Add(subsystem.Id, scaling.Apply(subsystem.Own));
        }

        var edges = new List<WeightedEdge>();
        foreach (var subsystem in part.Subsystems)
        {
            foreach (var coupling in subsystem.Incoming)
            {
                edges.Add(Factor(problem, models, subsystem.Id, coupling));
            }
        }

        foreach (var (id, model) in models)
        {
            if (problem.Unknowns > MostUnknowns)
            {
                return null;
            }

            RequireWithFreeWeights(problem, id, model, edges);
        }

        return Decide(problem, progress);
    }

    /// <summary>The local H∞ test (10), with every W_ij = I in the user's units; null if undecided.</summary>
    /// <param name="driven">How many subsystems this one drives.</param>
    public static bool? WithUnitWeights(Subsystem subsystem, int driven)
    {
        int n = subsystem.States;
        var problem = new SdpProblem();
        var model = LocalSurvey.WhitenAll([subsystem])[0].Apply(subsystem.Own);
        var output = driven == 0 ? new Matrix(0, n) : Math.Sqrt(driven) * model.Port.Basis;
        var (block, x) = RequireOwnTerms(problem, model, output.Rows);

        // The weights' common scale t keeps the problem homogeneous.
        var t = problem.Symmetric(1);
        double unit = output.Rows == 0 ? model.Port.Basis.Norm() : output.Norm();
        foreach (var coupling in subsystem.Incoming)
        {
            var input = unit * model.Port.Left * coupling.A;
            for (int j = 0; j < input.Columns; j++)
            {
                var column = input.Block(0, j, n, 1);
                block.AddProduct(-0.5 * column, t, column, 0, 0);
            }
        }

        block.AddProduct(1 / unit * output, x, model.Port.Right, n, 0);
        for (int row = n; row < n + output.Rows; row++)
        {
            block.Add(t, row, row);
        }

        problem.Require(1).Add(t, 0, 0);
        return Decide(problem, _ => { });
    }

    /// <summary>A coupling of rank r needs only an r×r weight.</summary>
    private static WeightedEdge Factor(
        SdpProblem problem,
        Dictionary<string, ScaledModel> models,
        string to,
        Coupling coupling)
    {
        var source = models[coupling.From].Port;
        var scaled = models[to].Port.Left * coupling.A * source.Basis;
        var range = LocalSurvey.ColumnSpace(scaled);
        double balance = Math.Sqrt(scaled.Norm() * source.Right.Norm());
        var into = balance * range;
        var outOf = 1 / balance * range.Transposed() * scaled;
        return new WeightedEdge(to, coupling.From, into, outOf, problem.Symmetric(range.Columns));
    }

    private static void RequireWithFreeWeights(
        SdpProblem problem,
        string id,
        ScaledModel model,
        List<WeightedEdge> edges)
    {
        var outgoing = edges.FindAll(edge => edge.From == id);
        var (block, x) = RequireOwnTerms(problem, model, outgoing.Sum(edge => edge.V.Rows));
        foreach (var edge in edges.Where(edge => edge.To == id))
        {
            block.AddProduct(-0.5 * edge.Into, edge.V, edge.Into, 0, 0);
        }

        int at = x.Rows;
        foreach (var edge in outgoing)
        {
            block.AddProduct(edge.OutOf, x, model.Port.Right, at, 0);
            block.Add(edge.V, at, at);
            at += edge.V.Rows;
        }
    }

    /// <summary>Requires X ≻ 0, and starts the subsystem's inequality with −(AX − BZ) − (AX − BZ)'.</summary>
    private static (Inequality Block, MatrixVariable X) RequireOwnTerms(
        SdpProblem problem,
        ScaledModel model,
        int extraRows)
    {
        int n = model.A.Rows;
        var directions = LocalSurvey.ColumnSpace(model.B);
        var x = problem.Symmetric(n);
        var z = problem.Full(directions.Columns, n);
        problem.Require(n).Add(x, 0, 0);

        var block = problem.Require(n + extraRows);
        block.AddProduct(-model.A, x, model.Port.Right, 0, 0);
        block.AddProduct(directions, z, model.Port.Right, 0, 0);
        return (block, x);
    }

    /// <summary>True only for a point at which every inequality has been factored.</summary>
    private static bool? Decide(SdpProblem problem, Action<string> progress)
    {
        if (problem.Unknowns > MostUnknowns)
        {
            return null;
        }

        foreach (var block in problem.Inequalities)
        {
            block.WithMargin(0, block.Order);
        }

        var solver = new SdpSolver(problem) { Front = { Margin = AskedMargin } };
        solver.Start();
        var status = SdpStatus.Running;
        while (status == SdpStatus.Running)
        {
            progress($"weak coupling: step {solver.Iterations}");
            status = solver.Iterate();
            double[] point = solver.Solution.ToArray();
            if (problem.Inequalities.TrueForAll(block => IsPositive(block, point)))
            {
                return true;
            }
        }

        return status == SdpStatus.Infeasible ? false : null;
    }

    private static bool IsPositive(Inequality block, double[] point)
    {
        var half = new Matrix(block.Order, block.Order);
        foreach (var term in block.Terms)
        {
            half[term.Row, term.Column] += term.Value * point[term.Unknown];
        }

        return Rounding.IsSurelyPositive(half.PlusTranspose().PlusIdentity(-AcceptedMargin));
    }

    /// <summary>A coupling A_ij = Into·OutOf, with the inverse V of its weight between the two factors.</summary>
    private sealed record WeightedEdge(string To, string From, Matrix Into, Matrix OutOf, MatrixVariable V);
}
