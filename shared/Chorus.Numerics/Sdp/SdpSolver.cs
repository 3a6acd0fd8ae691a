namespace Chorus.Numerics.Sdp;

internal enum SdpStatus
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
/// The primal-dual interior-point method on a problem of one front. <see cref="SdpProblem.WorkspaceBytes"/> states its memory
/// beforehand, the constructor takes it, and a solve allocates nothing.
/// </summary>
internal sealed class SdpSolver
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
        Front.Assemble();
        Front.Eliminate(message);
        embedding.Observe(Sums.At(message));
        if (Judge() is not SdpStatus.Running and var status)
        {
            return status;
        }

        var predictor = embedding.Predictor();
        Front.Solve(predictor, []);
        Front.Predict(predictor);
        Front.FinishPrediction(message);

        var corrector = embedding.Corrector(Prediction.Read(message));
        Front.Solve(corrector, []);
        Front.Advance(embedding.Advance(Front.Correct(corrector)));
        return SdpStatus.Running;
    }

    private SdpStatus Judge()
    {
        double error = Math.Max(
            embedding.Gap / Math.Max(1, Math.Abs(embedding.Objective)),
            Math.Max(embedding.RelativePrimalResidual, embedding.RelativeDualResidual));
        if (error < bestError)
        {
            bestError = error;
            Objective = embedding.Objective;
            MarginPrice = embedding.MarginPrice;
            Front.ReadSolution(solution);
        }

        bool near = bestError <= ReducedAccuracy * Tolerance;
        return error <= Tolerance ? SdpStatus.Solved
            : embedding.InfeasibilityResidual <= RayTolerance ? SdpStatus.Infeasible
            : embedding.UnboundednessResidual <= RayTolerance ? SdpStatus.Unbounded
            : !embedding.IsStuck && embedding.Iterations < MaxIterations && !(near && error > bestError) ? SdpStatus.Running
            : near ? SdpStatus.NearlySolved
            : SdpStatus.Stalled;
    }
}
