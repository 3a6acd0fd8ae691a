using System.Runtime.InteropServices;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// The scalars that the fronts total up the tree in each iteration; <see cref="Embedding"/> needs nothing else.
/// Here b = F₀, V is the inverse Nesterov–Todd scaling, r_s = bτ + Fx − s and r_x = Px + cτ − F'z.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
public struct Sums
{
    public const int Length = 19;

    /// <summary>The total order of the inequalities.</summary>
    public double Degree;

    /// <summary>s'z.</summary>
    public double Sz;

    /// <summary>r_s'z.</summary>
    public double Rz;

    /// <summary>r_s'(V r_s V).</summary>
    public double Rr;

    /// <summary>r_s's⁻¹.</summary>
    public double Ri;

    /// <summary>c'x.</summary>
    public double Cx;

    /// <summary>x'Px.</summary>
    public double Xpx;

    /// <summary>b'z.</summary>
    public double Bz;

    /// <summary>The rate at which the margin raises the optimum, times τ.</summary>
    public double MarginPrice;

    /// <summary>h'H⁻¹g₁, in the terms of <see cref="NewtonSystem"/>.</summary>
    public double Hg1;

    /// <summary>h'H⁻¹g₂.</summary>
    public double Hg2;

    /// <summary>h'H⁻¹g₃.</summary>
    public double Hg3;

    /// <summary>The number of fronts that could not be factored or scaled.</summary>
    public double Failures;

    /// <summary>The largest Frobenius norm of one inequality's r_s.</summary>
    public double PrimalResidual;

    /// <summary>The largest Frobenius norm of one inequality's b.</summary>
    public double ConstantSize;

    /// <summary>The largest entry of r_x.</summary>
    public double DualResidual;

    /// <summary>The largest entry of F'z.</summary>
    public double AdjointSize;

    /// <summary>The largest entry of c, rounded down to a power of two.</summary>
    public double CostSize;

    /// <summary>The largest entry of Px.</summary>
    public double CurvatureSize;

    public void Add(in Sums other)
    {
        Degree += other.Degree;
        Sz += other.Sz;
        Rz += other.Rz;
        Rr += other.Rr;
        Ri += other.Ri;
        Cx += other.Cx;
        Xpx += other.Xpx;
        Bz += other.Bz;
        MarginPrice += other.MarginPrice;
        Hg1 += other.Hg1;
        Hg2 += other.Hg2;
        Hg3 += other.Hg3;
        Failures += other.Failures;
        PrimalResidual = Math.Max(PrimalResidual, other.PrimalResidual);
        ConstantSize = Math.Max(ConstantSize, other.ConstantSize);
        DualResidual = Math.Max(DualResidual, other.DualResidual);
        AdjointSize = Math.Max(AdjointSize, other.AdjointSize);
        CostSize = Math.Max(CostSize, other.CostSize);
        CurvatureSize = Math.Max(CurvatureSize, other.CurvatureSize);
    }

    /// <summary>
    /// The sums at the start of a message, in place: the order of the fields is their order on the wire.
    /// </summary>
    public static ref Sums At(Span<double> message) => ref MemoryMarshal.Cast<double, Sums>(message[..Length])[0];
}

/// <summary>
/// What the predictor step found: its longest step, and the second-order term's part in the equation for τ.
/// </summary>
public readonly record struct Prediction(double Step, double SecondOrder)
{
    public const int Length = 2;

    public static Prediction None => new(1, 0);

    public static Prediction Read(ReadOnlySpan<double> message) => new(message[0], message[1]);

    public Prediction With(Prediction other) => new(Math.Min(Step, other.Step), SecondOrder + other.SecondOrder);
}

/// <summary>The scalars that turn a front's right-hand sides into a search direction.</summary>
/// <param name="Delta">δ = dτ/τ.</param>
/// <param name="Theta">θ = 1 − σ + δ, the weight of the residuals.</param>
/// <param name="Centering">σμ.</param>
public readonly record struct Direction(double Delta, double Theta, double Centering);
