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
        lyapunov
            .AddProduct(-model.A, x, model.Port.Right, at, at)
            .AddProduct(model.B, Z, model.Port.Right, at, at)
            .AddConstant(-model.Noise, at)
            .WithMargin(at, x.Rows);
        return problem.Require(Y.Rows + x.Rows)
            .Add(Y, 0, 0)
            .Add(Z, 0, Y.Rows)
            .Add(x, Y.Rows, Y.Rows);
    }

    public LocalSolution Read(MatrixVariable x, ReadOnlySpan<double> solution) =>
        new(x.Read(solution), Y.Read(solution), Z.Read(solution));
}

/// <summary>X̃, Ỹ and Z̃ of one subsystem.</summary>
public sealed record LocalSolution(Matrix X, Matrix Y, Matrix Z)
{
    public double Cost(ScaledModel model) => model.Q.Inner(X) + model.R.Inner(Y);
}
