using System.Runtime.CompilerServices;
using Chorus.Numerics.Algebra;
using static Chorus.Numerics.Algebra.Kernels;

namespace Chorus.Numerics.Sdp;

/// <summary>
/// The slack s and multiplier z of one inequality, kept in Nesterov–Todd form: Q·s·Q' = Λ and z = Q'ΛQ with Λ diagonal.
/// Steps are taken in that scaled space, where both stay well conditioned however near the boundary they come.
/// </summary>
internal readonly unsafe struct Cone
{
    /// <summary>The squares of scratch that the cones of a front share.</summary>
    public const int ScratchSquares = 3;

    private const int OwnSquares = 9;
    private const int OwnRows = 2;

    /// <summary>A step to the boundary is found to within this ratio.</summary>
    private const double StepAccuracy = 1.008;

    /// <summary>The same for the predictor, whose step only sets the centering.</summary>
    private const double PredictorStepAccuracy = 1.05;

    /// <summary>A step that is no longer than this counts as none.</summary>
    private const double LeastStep = 1e-12;

    /// <summary>Most steps end near their limit, so above this share of it the search backs off gently.</summary>
    private const double NearLimit = 0.7;
    private const double GentleBackOff = 0.9;

    private readonly Coefficients f;
    private readonly int n;
    private readonly int stride;
    private readonly int size;

    // The data: b = F₀, and the weights of the margin on its diagonal.
    private readonly double* b;
    private readonly double* marginWeights;

    // The iterate, and r_s.
    private readonly double* s;
    private readonly double* z;
    private readonly double* residual;

    // The scaling: Q, Q' and the diagonal of Λ.
    private readonly double* q;
    private readonly double* qt;
    private readonly double* lambda;

    // The search direction: ds, and ds̃ and dz̃ in the scaled space.
    private readonly double* ds;
    private readonly double* scaledDs;
    private readonly double* scaledDz;

    // Scratch, which the next cone overwrites.
    private readonly double* t1;
    private readonly double* t2;
    private readonly double* t3;

    public Cone(Inequality inequality, int unknowns, Workspace workspace, double* scratch)
    {
        n = inequality.Order;
        stride = Pad(n);
        size = n * stride;
        f = new Coefficients(inequality, unknowns, workspace);
        b = workspace.Take<double>(stride * stride);
        s = workspace.Take<double>(stride * stride);
        z = workspace.Take<double>(stride * stride);
        q = workspace.Take<double>(stride * stride);
        qt = workspace.Take<double>(stride * stride);
        residual = workspace.Take<double>(stride * stride);
        ds = workspace.Take<double>(stride * stride);
        scaledDs = workspace.Take<double>(stride * stride);
        scaledDz = workspace.Take<double>(stride * stride);
        lambda = workspace.Take<double>(stride);
        marginWeights = workspace.Take<double>(stride);
        t1 = scratch;
        t2 = t1 + stride * stride;
        t3 = t2 + stride * stride;
        inequality.MarginWeights.CopyTo(new Span<double>(marginWeights, n));
        for (int i = 0; i < n; i++)
        {
            inequality.Constant.Row(i).CopyTo(new Span<double>(b + i * stride, n));
        }
    }

    public static long Bytes(BlockSize block, int unknowns)
    {
        long stride = Pad(block.Order);
        long numbers = (OwnSquares * stride + OwnRows) * stride;
        return Coefficients.Bytes(block, unknowns) + Workspace.BytesFor<double>(numbers);
    }

    /// <summary>The starting point s = z = I.</summary>
    public void Reset()
    {
        new Span<double>(s, size).Clear();
        new Span<double>(q, size).Clear();
        new Span<double>(qt, size).Clear();
        for (int i = 0; i < n; i++)
        {
            lambda[i] = 1;
            s[i * stride + i] = 1;
            q[i * stride + i] = 1;
            qt[i * stride + i] = 1;
        }
    }

    /// <summary>Writes z/τ.</summary>
    public void ReadMultiplier(double tau, Matrix target)
    {
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double entry = z[i * stride + j] / tau;
                target[i, j] = entry;
                target[j, i] = entry;
            }
        }
    }

    /// <summary>
    /// Adds this inequality's part of the Newton matrix, of F'(V r_s V), F'z and F's⁻¹, and of the sums.
    /// </summary>
    [MethodImpl(Hot)]
    public void Assemble(in NewtonSystem system, double* x, double tau, double margin, ref Sums sums)
    {
        AddResiduals(system, x, tau, margin, ref sums);
        AddScaledTerms(system, ref sums);
    }

    /// <summary>
    /// Takes the predictor dx. Adds F' of Mehrotra's second-order term to <paramref name="correction"/>,
    /// and keeps the term for the corrector.
    /// </summary>
    [MethodImpl(Hot)]
    public Prediction Predict(double* dx, Direction direction, double step, double* correction)
    {
        Clear(scaledDz, size);
        step = Follow(dx, direction, step, PredictorStepAccuracy);
        TransposeTimes(t2, scaledDs, scaledDz, n, stride);
        double trace = 0;
        for (int i = 0; i < n; i++)
        {
            trace += t2[i * stride + i];
            for (int j = i; j < n; j++)
            {
                double term = -(t2[i * stride + j] + t2[j * stride + i]) / (lambda[i] + lambda[j]);
                scaledDz[i * stride + j] = term;
                scaledDz[j * stride + i] = term;
            }
        }

        Congruence(t2, q, scaledDz);
        f.AddAdjoint(correction, t2);
        return new Prediction(step, Dot(residual, t2, size) - trace);
    }

    /// <summary>
    /// Takes the corrector dx, and returns the longest step up to <paramref name="step"/> that stays inside.
    /// </summary>
    public double Correct(double* dx, Direction direction, double step) => Follow(dx, direction, step, StepAccuracy);

    /// <summary>
    /// Moves along the direction, and scales again so that both matrices are Λ. False on numerical trouble.
    /// </summary>
    [MethodImpl(Hot)]
    public bool Advance(double step)
    {
        AddScaled(s, step, ds, size);
        Displace(t2, scaledDz, step);
        if (!Cholesky.TryFactor(t2, n, stride))
        {
            return false;
        }

        // With z̃ = LL', the eigenvectors U of L'·s̃·L give the new Q = Λ^(−1/2)·U'L'Q.
        double* factor = scaledDz;
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                factor[i * stride + j] = j <= i ? t2[j * stride + i] : 0;
            }
        }

        Displace(scaledDs, scaledDs, step);
        Congruence(t2, factor, scaledDs);
        TransposeTimes(t3, factor, q, n, stride);
        bool healthy = SymmetricEigen.Diagonalize(t2, n, stride, lambda, t3, t1);
        for (int i = 0; i < n; i++)
        {
            healthy &= lambda[i] > 0;
            lambda[i] = Math.Sqrt(lambda[i]);
            Scale(q + i * stride, 1 / Math.Sqrt(lambda[i]), t3 + i * stride, stride);
            for (int j = 0; j < n; j++)
            {
                qt[j * stride + i] = q[i * stride + j];
            }
        }

        return healthy;
    }

    /// <summary>Forms z, s⁻¹ and r_s = bτ + Fx − s, and adds what depends on them alone.</summary>
    [MethodImpl(Hot)]
    private void AddResiduals(in NewtonSystem system, double* x, double tau, double margin, ref Sums sums)
    {
        // z = Q'ΛQ and s⁻¹ = Q'Λ⁻¹Q.
        for (int i = 0; i < n; i++)
        {
            Scale(t1 + i * stride, lambda[i], q + i * stride, stride);
            Scale(t2 + i * stride, 1 / lambda[i], q + i * stride, stride);
        }

        double* sInverse = t3;
        TransposeTimes(z, q, t1, n, stride);
        TransposeTimes(sInverse, q, t2, n, stride);

        Scale(residual, tau, b, size);
        AddScaled(residual, -1, s, size);
        f.AddCombination(residual, x);
        double price = 0;
        for (int i = 0; i < n; i++)
        {
            residual[i * stride + i] -= tau * margin * marginWeights[i];
            price += marginWeights[i] * z[i * stride + i];
            sums.Sz += lambda[i] * lambda[i];
        }

        sums.Degree += n;
        sums.MarginPrice += price;
        sums.Bz += Dot(b, z, size) - margin * price;
        sums.Rz += Dot(residual, z, size);
        sums.Ri += Dot(residual, sInverse, size);
        sums.PrimalResidual = Math.Max(sums.PrimalResidual, Math.Sqrt(Dot(residual, residual, size)));
        sums.ConstantSize = Math.Max(sums.ConstantSize, Math.Sqrt(Dot(b, b, size)));
        f.AddAdjoint(system.Dual, z);
        f.AddAdjoint(system.Centre, sInverse);
    }

    /// <summary>Forms the scaling V = Q'Q, and adds F'(V r_s V) and the Newton matrix F'(V⊗V)F.</summary>
    [MethodImpl(Hot)]
    private void AddScaledTerms(in NewtonSystem system, ref Sums sums)
    {
        double* v = t3;
        TransposeTimes(v, q, q, n, stride);
        Congruence(t2, v, residual);
        sums.Rr += Dot(residual, t2, size);
        f.AddAdjoint(system.Primal, t2);
        f.AddNewtonMatrix(system.H, system.Stride, v, t1, t2);
    }

    /// <summary>
    /// ds = F·dx + θr_s + δs, and dz̃ from ds̃ + dz̃ = σμΛ⁻¹ − Λ + the second-order term, which dz̃ holds on entry.
    /// </summary>
    [MethodImpl(Hot)]
    private double Follow(double* dx, Direction direction, double step, double accuracy)
    {
        Scale(ds, direction.Theta, residual, size);
        f.AddCombination(ds, dx);
        Congruence(scaledDs, qt, ds);
        AddScaled(ds, direction.Delta, s, size);
        AddScaled(scaledDz, -1, scaledDs, size);
        for (int i = 0; i < n; i++)
        {
            scaledDs[i * stride + i] += direction.Delta * lambda[i];
            scaledDz[i * stride + i] += direction.Centering / lambda[i] - (1 + direction.Delta) * lambda[i];
        }

        double primalStep = LongestStep(scaledDs, step, accuracy);
        return LongestStep(scaledDz, primalStep, accuracy);
    }

    /// <summary>Bisection with trial factorizations, which at these sizes is cheaper than one eigenvalue.</summary>
    [MethodImpl(Hot)]
    private double LongestStep(double* change, double limit, double accuracy)
    {
        double inside = limit;
        double outside = limit;
        while (!IsInside(change, inside))
        {
            outside = inside;
            inside *= inside > NearLimit * limit ? GentleBackOff : 0.5;
            if (!(inside > LeastStep))
            {
                return 0;
            }
        }

        while (outside > accuracy * inside)
        {
            double middle = 0.5 * (inside + outside);
            if (IsInside(change, middle))
            {
                inside = middle;
            }
            else
            {
                outside = middle;
            }
        }

        return inside;
    }

    [MethodImpl(Hot)]
    private bool IsInside(double* change, double step)
    {
        if (stride == Lanes)
        {
            return SmallIsInside(change, step);
        }

        Displace(t1, change, step);
        return Cholesky.TryFactor(t1, n, stride);
    }

    /// <summary>
    /// The same test up to order four, in registers and without division: each pivot multiplies the rest.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool SmallIsInside(double* d, double step)
    {
        // Entry (i, j) is d[4i + j]. a, b and c are the matrix after none, one and two eliminations.
        double shift = 1 / step;
        double a00 = d[0] + shift * lambda[0];
        double b11 = a00 * (d[5] + shift * lambda[1]) - d[1] * d[1];
        if (n <= 2)
        {
            return a00 > 0 && (n == 1 || b11 > 0);
        }

        double b12 = a00 * d[6] - d[1] * d[2];
        double c22 = b11 * (a00 * (d[10] + shift * lambda[2]) - d[2] * d[2]) - b12 * b12;
        if (!(a00 > 0 && b11 > 0 && c22 > 0))
        {
            return false;
        }

        double b13 = a00 * d[7] - d[1] * d[3];
        double c23 = b11 * (a00 * d[11] - d[2] * d[3]) - b12 * b13;
        double c33 = b11 * (a00 * (d[15] + shift * lambda[3]) - d[3] * d[3]) - b13 * b13;
        return n == 3 || c22 * c33 > c23 * c23;
    }

    /// <summary>target = Λ + step·change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Displace(double* target, double* change, double step)
    {
        Scale(target, step, change, size);
        for (int i = 0; i < n; i++)
        {
            target[i * stride + i] += lambda[i];
        }
    }

    /// <summary>target = A'·M·A for a symmetric M, through t1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Congruence(double* target, double* a, double* m)
    {
        TransposeTimes(t1, m, a, n, stride);
        TransposeTimes(target, a, t1, n, stride);
    }
}
