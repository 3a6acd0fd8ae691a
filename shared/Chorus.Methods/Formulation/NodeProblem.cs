using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Formulation;

/// <summary>
/// A subsystem's own problem, which meets the cliques only in X and J,
/// the diagonal block that they may spend: J ⪯ F_ii.
/// It is the leaf front of the interior method and, with a quadratic term, the y-update of ADMM.
/// </summary>
internal sealed record NodeProblem(SdpProblem Problem, Port Port, MatrixVariable X, MatrixVariable J)
{
    /// <summary>
    /// The design problem. Its first inequality is F_ii − J ⪰ 0; those of variants follow its second.
    /// </summary>
    /// <param name="asLeaf">X and J belong to the parent front.</param>
    public static (NodeProblem Node, SubsystemTerms Terms) Design(ScaledModel model, bool asLeaf)
    {
        var problem = new SdpProblem();
        var terms = new SubsystemTerms(problem, model);
        var node = Declare(problem, model.Port, asLeaf);
        var lyapunov = node.RequireAboveJ();
        var schur = terms.Add(problem, node.X, lyapunov, 0);
        terms.AddVariants(problem, node.X, node.J);
        if (asLeaf)
        {
            schur.WithMargin(0, schur.Order);
        }

        return (node, terms);
    }

    /// <summary>
    /// Only the question whether some X ≻ 0 and Z make the Lyapunov inequality strict,
    /// with the margin as its sole constant.
    /// Weights and the strength of the inputs play no part in it.
    /// </summary>
    public static NodeProblem Feasibility(ScaledModel model)
    {
        int n = model.A.Rows;
        var problem = new SdpProblem();
        var directions = InputDirections(model);
        var z = problem.Full(directions[0].Columns, n);
        var node = Declare(problem, model.Port);
        RequireDecay(model.A, directions[0]);
        node.RequirePositive(node.X);
        foreach (var (variant, b) in model.Variants.Zip(directions.Skip(1)))
        {
            RequireDecay(variant.A, b);
        }

        return node;

        void RequireDecay(Matrix a, Matrix b) => node.RequireAboveJ()
            .AddProduct(-a, node.X, model.Port.Right, 0, 0)
            .AddProduct(b, z, model.Port.Right, 0, 0);
    }

    /// <summary>A stable stand-in with no couplings, for a subsystem that is left out of a question.</summary>
    public static NodeProblem Absent(int states)
    {
        var zero = new Matrix(states, states);
        var port = new Port(Left: zero, Basis: zero, Right: Matrix.Identity(states));
        var node = Declare(new SdpProblem(), port);
        node.RequireAboveJ().Add(node.X, 0, 0);
        node.RequirePositive(node.X);
        return node;
    }

    /// <summary>Declares X and then J, after the private variables.</summary>
    public static NodeProblem Declare(SdpProblem problem, Port port, bool asLeaf = true)
    {
        if (asLeaf)
        {
            problem.BeginShared();
        }

        var x = problem.Symmetric(port.States);
        var j = problem.Symmetric(port.Order);
        return new NodeProblem(problem, port, x, j);
    }

    /// <summary>Starts an inequality (…) − J ⪰ 0, to which the caller adds the diagonal block.</summary>
    public Inequality RequireAboveJ() =>
        Problem.Require(J.Rows, terms: J.Rows * Problem.Unknowns).Add(J, 0, 0, -1).WithMargin(0, J.Rows);

    /// <summary>The second inequality of a problem that has no cost.</summary>
    public void RequirePositive(MatrixVariable v) => Problem.Require(v.Rows).Add(v, 0, 0).WithMargin(0, v.Rows);

    /// <summary>The nominal B and each variant's, for inputs in which all of them together are orthonormal.</summary>
    private static Matrix[] InputDirections(ScaledModel model)
    {
        int n = model.B.Rows;
        int cases = 1 + model.Variants.Count;
        double[] stacked = [.. model.B.Values, .. model.Variants.SelectMany(variant => variant.B.Values)];
        var basis = LocalSurvey.ColumnSpace(new Matrix(cases * n, model.B.Columns, stacked));
        return [.. Enumerable.Range(0, cases).Select(i => basis.Block(i * n, 0, n, basis.Columns))];
    }
}
