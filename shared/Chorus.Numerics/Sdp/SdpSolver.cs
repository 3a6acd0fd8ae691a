namespace Chorus.Numerics.Sdp;

/// <summary>How a solve ended, or that it has not.</summary>
public enum SdpStatus
{
    Running,
    Solved,

    /// <summary>Rounding stopped the method short of its tolerance, but within a thousand times that.</summary>
    NearlySolved,
    Infeasible,
    Unbounded,
    Stalled,
}

/// <summary>
/// The primal-dual interior-point method on a problem of one front. <see cref="SdpProblem.WorkspaceBytes"/> states
/// its memory beforehand, the constructor takes it, and a solve allocates nothing.
/// </summary>
public sealed class SdpSolver
{
    private const int MaxIterations = 80;
    private const double ReducedAccuracy = 1e3;
    private const double RayTolerance = 1e-10;

    private readonly Embedding embedding = new();
    private readonly double[] message = new double[Sums.Length];
    private readonly double[] solution;
    private double bestError;

    public SdpSolver(SdpProblem problem)
    {
        if (problem.PrivateUnknowns != problem.Unknowns)
        {
            throw new ArgumentException("A problem with shared unknowns needs its parent front.", nameof(problem));
        }

        Front = new Front(problem);
        solution = new double[problem.Unknowns];
    }

    /// <summary>The objective and the margin, to be changed between solves, and the multipliers.</summary>
    public Front Front { get; }

    /// <summary>For the residuals and the gap, relative to the data and the objective where those exceed one.</summary>
    public double Tolerance { get; set; } = 1e-8;

    /// <summary>The best iterate so far.</summary>
    public ReadOnlySpan<double> Solution => solution;

    public double Objective { get; private set; }

    public double MarginPrice { get; private set; }

    public int Iterations => embedding.Iterations;

    public SdpStatus Solve()
    {
        Start();
        SdpStatus status;
        do
        {
            status = Iterate();
        }
        while (status == SdpStatus.Running);

        return status;
    }

    public void Start()
    {
        Front.Reset();
        embedding.Reset();
        bestError = double.PositiveInfinity;
    }

    /// <summary>One iteration, for callers that have other duties during a long solve.</summary>
    public SdpStatus Iterate()
    {
        FormResidualsAndFactor();

        double error = RelativeError();
        KeepIfBest(error);
        var status = StopTest(error);
        if (status != SdpStatus.Running)
        {
            return status;
        }

        var prediction = Predict();
        double longestStep = Correct(prediction);
        StepAndRescale(longestStep);
        return SdpStatus.Running;
    }

    /// <summary>
    /// Forms the residuals, and factors the Newton system in the present Nesterov–Todd scaling.
    /// The two share a sweep, because on a tree every sweep costs a round of messages.
    /// </summary>
    private void FormResidualsAndFactor()
    {
        Front.Assemble();
        Front.Eliminate();
        Front.WriteFactor(message);
        embedding.Observe(Sums.At(message));
    }

    /// <summary>The worst of the gap and the two residuals.</summary>
    private double RelativeError()
    {
        double gap = embedding.Gap / Math.Max(1, Math.Abs(embedding.Objective));
        double residual = Math.Max(embedding.RelativePrimalResidual, embedding.RelativeDualResidual);
        return Math.Max(gap, residual);
    }

    private void KeepIfBest(double error)
    {
        if (error < bestError)
        {
            bestError = error;
            Objective = embedding.Objective;
            MarginPrice = embedding.MarginPrice;
            Front.ReadSolution(solution);
        }
    }

    private SdpStatus StopTest(double error)
    {
        if (error <= Tolerance)
        {
            return SdpStatus.Solved;
        }

        if (embedding.InfeasibilityResidual <= RayTolerance)
        {
            return SdpStatus.Infeasible;
        }

        if (embedding.UnboundednessResidual <= RayTolerance)
        {
            return SdpStatus.Unbounded;
        }

        bool isNear = bestError <= ReducedAccuracy * Tolerance;
        bool isPastBest = isNear && error > bestError;
        if (embedding.IsStuck || embedding.Iterations >= MaxIterations || isPastBest)
        {
            return isNear ? SdpStatus.NearlySolved : SdpStatus.Stalled;
        }

        return SdpStatus.Running;
    }

    /// <summary>Tries the affine direction, to learn how far it reaches and what its second-order term is.</summary>
    private Prediction Predict()
    {
        var predictor = embedding.Predictor();
        Front.Solve(predictor, shared: []);
        Front.Predict(predictor);
        Front.FinishPrediction();
        Front.WritePrediction(message);
        return Prediction.Read(message);
    }

    /// <summary>Finds the centred and corrected direction, and returns the longest step inside the cones.</summary>
    private double Correct(Prediction prediction)
    {
        var corrector = embedding.Corrector(prediction);
        Front.Solve(corrector, shared: []);
        return Front.Correct(corrector);
    }

    /// <summary>Steps in τ and κ and then in x, s and z, whose new scaling the next iteration uses.</summary>
    private void StepAndRescale(double longestStep)
    {
        double step = embedding.Advance(longestStep);
        Front.Advance(step);
    }
}
