using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Formulation;

/// <summary>
/// One subsystem's part of the paper's convex restriction (6): min tr(QX) + tr(RY) with [Y Z; Z' X] ⪰ 0,
/// and its diagonal block F_ii of F(X, Z) = −(AX − BZ) − (AX − BZ)' − MM' ⪰ 0.
/// </summary>
public sealed class SubsystemTerms
{
    private readonly ScaledModel model;
    private MatrixVariable? commonBlock;

    /// <summary>Declares Y and Z; X is declared by the caller, who knows whether it is shared.</summary>
    public SubsystemTerms(SdpProblem problem, ScaledModel model)
    {
        this.model = model;
        Y = problem.Symmetric(model.B.Columns);
        Z = problem.Full(model.B.Columns, model.A.Columns);
    }

    public MatrixVariable Y { get; }

    public MatrixVariable Z { get; }

    /// <summary>
    /// Adds the cost and the Schur-complement inequality, which it returns,
    /// and writes F_ii into <paramref name="lyapunov"/>.
    /// </summary>
    public Inequality Add(SdpProblem problem, MatrixVariable x, Inequality lyapunov, int at)
    {
        problem.AddCost(x, model.Q);
        problem.AddCost(Y, model.R);
        AddLyapunov(new Variant(model.A, model.B), x, lyapunov, at);
        return problem.Require(Y.Rows + x.Rows, terms: Y.Count + Z.Count + x.Count)
            .Add(Y, 0, 0)
            .Add(Z, 0, Y.Rows)
            .Add(x, Y.Rows, Y.Rows);
    }

    /// <summary>
    /// J ⪯ F_ii for each variant too. A and B enter nowhere else, so one X and Z then cover every mixture of variants,
    /// all that lies between them, and any switching.
    /// </summary>
    public void AddVariants(SdpProblem problem, MatrixVariable x, MatrixVariable j)
    {
        foreach (var variant in model.Variants)
        {
            AddLyapunov(variant, x, problem.Require(j.Rows).Add(j, 0, 0, -1), 0);
            commonBlock = j;
        }
    }

    /// <summary>As <see cref="Add"/>, but what it writes is a block that lies below F_ii in all variants.</summary>
    public void AddWithVariants(SdpProblem problem, MatrixVariable x, Inequality lyapunov, int at)
    {
        if (model.Variants.Count == 0)
        {
            Add(problem, x, lyapunov, at);
            return;
        }

        var j = problem.Symmetric(x.Rows);
        lyapunov.Add(j, at, at);
        Add(problem, x, problem.Require(j.Rows).Add(j, 0, 0, -1), 0);
        AddVariants(problem, x, j);
    }

    public LocalSolution Read(MatrixVariable x, ReadOnlySpan<double> solution) =>
        new(x.Read(solution), Y.Read(solution), Z.Read(solution)) { J = commonBlock?.Read(solution) };

    private void AddLyapunov(Variant variant, MatrixVariable x, Inequality lyapunov, int at) => lyapunov
        .AddProduct(-variant.A, x, model.Port.Right, at, at)
        .AddProduct(variant.B, Z, model.Port.Right, at, at)
        .AddConstant(-model.Noise, at)
        .WithMargin(at, x.Rows);
}

/// <summary>X̃, Ỹ and Z̃ of one subsystem.</summary>
public sealed record LocalSolution(Matrix X, Matrix Y, Matrix Z)
{
    /// <summary>The block that lies below F_ii in all variants; null without variants.</summary>
    public Matrix? J { get; init; }

    public double Cost(ScaledModel model) => model.Q.Inner(X) + model.R.Inner(Y);
}
