namespace Chorus.Numerics.Sdp;

/// <summary>
/// The scalar part of the interior-point method, at the root of the tree: τ and κ of the homogeneous embedding with a
/// quadratic term (as in Clarabel; Goulart and Chen, 2024), Mehrotra's centering, and the measures of progress.
/// </summary>
public sealed class Embedding
{
    private const double ShortStep = 0.02;
    private const int MaxShortSteps = 4;

    /// <summary>
    /// A short step means that some cone is off centre, and going nearly to its boundary would make the next short too.
    /// Among thousands of cones there is always one.
    /// </summary>
    private const double ShareOfShortStep = 0.85;

    /// <summary>
    /// The dual residual falls with every exact step,
    /// so growth by this factor means that the Newton system has lost its accuracy.
    /// </summary>
    private const double Relapse = 100;

    /// <summary>Below this relative dual residual, such growth is harmless.</summary>
    private const double HarmlessDualResidual = 1e-6;

    private Sums sums;
    private double tau = 1;
    private double kappa = 1;

    // The last direction: δ = dτ/τ, and dκ.
    private double delta;
    private double kappaStep;

    private double leastDualResidual = double.PositiveInfinity;
    private int shortSteps;

    public int Iterations { get; private set; }

    public double Objective => (sums.Cx + 0.5 * sums.Xpx / tau) / tau;

    /// <summary>The larger of complementarity and the difference between the primal and dual objectives.</summary>
    public double Gap => Math.Max(sums.Sz / tau, Math.Abs(sums.Cx + sums.Bz + sums.Xpx / tau)) / tau;

    /// <summary>No inequality is violated by more than this.</summary>
    public double PrimalResidual => sums.PrimalResidual / tau;

    public double RelativePrimalResidual => PrimalResidual / Math.Max(1, sums.ConstantSize);

    public double RelativeDualResidual => sums.DualResidual / tau / Math.Max(1, sums.CostSize);

    /// <summary>The derivative of the optimum with respect to the margin.</summary>
    public double MarginPrice => sums.MarginPrice / tau;

    /// <summary>‖F'z‖/(−b'z). Every feasible point has a 1-norm of at least its inverse.</summary>
    public double InfeasibilityResidual => sums.Bz < 0 ? sums.AdjointSize / -sums.Bz : double.PositiveInfinity;

    /// <summary>How nearly x is a direction along which the objective falls for ever.</summary>
    public double UnboundednessResidual => sums.Cx < 0
        ? (sums.PrimalResidual + tau * sums.ConstantSize + sums.CurvatureSize) / -sums.Cx
        : double.PositiveInfinity;

    /// <summary>Rounding has ended progress.</summary>
    public bool IsStuck => sums.Failures > 0 || shortSteps >= MaxShortSteps || HasRelapsed || !IsFinite;

    private bool HasRelapsed =>
        sums.DualResidual > Relapse * leastDualResidual && RelativeDualResidual > HarmlessDualResidual;

    private bool IsFinite => double.IsFinite(sums.Hg1 + sums.Hg2 + sums.Hg3 + sums.Rr);

    public void Reset()
    {
        tau = 1;
        kappa = 1;
        Iterations = 0;
        shortSteps = 0;
        leastDualResidual = double.PositiveInfinity;
    }

    public void Observe(in Sums totals) => sums = totals;

    /// <summary>The affine direction, which has no centering.</summary>
    public Direction Predictor() => Solve(sigma: 0, secondOrder: 0, kappaSecondOrder: 0);

    /// <summary>Mehrotra's direction, with σ = (1 − α)³ for the predictor's longest step α.</summary>
    public Direction Corrector(Prediction prediction)
    {
        double rest = 1 - LongestStep(prediction.Step);
        double sigma = rest * rest * rest;
        return Solve(sigma, prediction.SecondOrder, kappaSecondOrder: delta * tau * kappaStep);
    }

    /// <summary>Chooses the step from the longest that the fronts allow, and takes it in τ and κ.</summary>
    public double Advance(double longest)
    {
        double full = LongestStep(longest);
        double step = full * (ShareOfShortStep + (Front.StepShare - ShareOfShortStep) * Math.Min(1, full));
        tau += step * delta * tau;
        kappa += step * kappaStep;
        shortSteps = step >= ShortStep ? 0 : shortSteps + 1;
        leastDualResidual = Math.Min(leastDualResidual, sums.DualResidual);
        Iterations++;
        return step;
    }

    /// <summary>The embedding's last row, with dx and dz eliminated, is one equation in δ = dτ/τ.</summary>
    private Direction Solve(double sigma, double secondOrder, double kappaSecondOrder)
    {
        double product = tau * kappa;
        double eta = 1 - sigma;
        double centering = sigma * (sums.Sz + product) / (sums.Degree + 1);
        double target = centering - product - kappaSecondOrder;
        double numerator = target + secondOrder - sums.Hg2 - sums.Sz - sums.Rz
            + centering * (sums.Hg3 + sums.Degree + sums.Ri)
            + eta * (product + sums.Sz - sums.Hg1 - sums.Rr);
        double denominator = product + sums.Sz + sums.Hg1 + sums.Rr + 2 * (sums.Hg2 + sums.Rz);
        delta = numerator / denominator;
        kappaStep = target / tau - kappa * delta;
        return new Direction(delta, eta + delta, centering);
    }

    /// <summary>Shortens a step so that neither τ nor κ turns negative.</summary>
    private double LongestStep(double step)
    {
        if (delta < 0)
        {
            step = Math.Min(step, -1 / delta);
        }

        if (kappaStep < 0)
        {
            step = Math.Min(step, -kappa / kappaStep);
        }

        return step;
    }
}
