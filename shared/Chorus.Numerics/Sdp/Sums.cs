using System.Runtime.InteropServices;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// The scalars that the fronts total up the tree in each iteration; <see cref="Embedding"/> needs nothing else.
/// Here b = F₀, V is the inverse Nesterov–Todd scaling, r_s = bτ + Fx − s and r_x = Px + cτ − F'z.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Sums
{
    public const int Length = 19;

    /// <summary>The total order of the inequalities.</summary>
    public double Degree;

    /// <summary>s'z, r_s'z, r_s'(V r_s V) and r_s's⁻¹.</summary>
    public double Sz, Rz, Rr, Ri;

    /// <summary>c'x, x'Px and b'z.</summary>
    public double Cx, Xpx, Bz;

    /// <summary>The rate at which the margin raises the optimum, times τ.</summary>
    public double MarginPrice;

    /// <summary>h'H⁻¹g_k for the right-hand sides of <see cref="Front"/>.</summary>
    public double Hg1, Hg2, Hg3;

    /// <summary>The number of fronts that could not be factored or scaled.</summary>
    public double Failures;

    /// <summary>The largest Frobenius norms of one inequality's r_s and b.</summary>
    public double PrimalResidual, ConstantSize;

    /// <summary>The largest entries of r_x, of F'z, of c and of Px.</summary>
    public double DualResidual, AdjointSize, CostSize, CurvatureSize;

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

    public static ref Sums At(Span<double> message) => ref MemoryMarshal.Cast<double, Sums>(message[..Length])[0];
}

/// <summary>What the predictor step found: its longest step, and the second-order term's part in the equation for τ.</summary>
internal readonly record struct Prediction(double Step, double SecondOrder)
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
internal readonly record struct Direction(double Delta, double Theta, double Centering);
