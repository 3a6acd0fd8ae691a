namespace Chorus.Methods.Admm;

/// <summary>
/// What Chorus adds to the paper's ADMM between rounds: it chooses to accelerate, to take an acceleration back, or to
/// adapt the penalties and the margin.
/// </summary>
internal sealed class AdmmSteering(double firstMargin)
{
    public const double LocalTolerance = 1e-8;

    /// <summary>
    /// The iterates are infeasible, so the design is for MM' + εI, with the margin ε set to cost this share of the
    /// optimum.
    /// </summary>
    public const double MarginShare = 3e-3;

    /// <summary>A proof is tried once the relative residual is below this.</summary>
    public const double Converged = 1e-3;

    /// <summary>An accelerated step is taken back if it lets the residual grow by more than this factor.</summary>
    private const double Safeguard = 4;

    /// <summary>Adapting ρ clears the acceleration's history, so each wait is this many rounds longer.</summary>
    private const int IntervalGrowth = 20;

    private readonly AndersonWeights anderson = new();
    private double previousResidual = double.PositiveInfinity;
    private int nextAdaptationRound = 3;
    private int adaptationInterval = 10;

    /// <summary>For the next round.</summary>
    public RoundCommand Command { get; private set; } = new(Move.Start, firstMargin, LocalTolerance, []);

    public double Margin => Command.Margin;

    public bool WasAccelerated => Command.Weights.Length > 0;

    /// <summary>Whether, with a small residual, the cost is worth a proof.</summary>
    public bool IsNearOptimum(RoundReport totals) =>
        totals.GapEstimate <= 2 * Converged * totals.Cost && !IsMarginDear(totals) && totals.Failures == 0;

    /// <param name="residual">Relative to the size of the iterate.</param>
    public void ChooseNext(int round, double residual, RoundReport totals)
    {
        double[] weights = anderson.Update(totals.Products);
        bool isSound = totals.Residual <= Safeguard * Safeguard * previousResidual && totals.Failures == 0;
        bool marginIsOff = IsMarginDear(totals) || ShareOfMargin(totals) < MarginShare / 3;
        bool isDue = round >= nextAdaptationRound && (totals.Unbalanced > 0 || marginIsOff);
        bool onlyMarginRemains = IsMarginDear(totals) && residual <= Converged;
        previousResidual = totals.Residual;

        if (WasAccelerated && !isSound)
        {
            Command = Command with { Move = Move.Retreat, Weights = [] };
        }
        else if (isDue || onlyMarginRemains)
        {
            double factor = marginIsOff ? Math.Clamp(MarginShare / ShareOfMargin(totals), 0.01, 10) : 1;
            Command = Command with { Move = Move.Adapt, Margin = Margin * factor, Weights = [] };
            nextAdaptationRound = round + adaptationInterval;
            adaptationInterval += IntervalGrowth;
        }
        else
        {
            Command = Command with { Move = Move.Step, Weights = weights };
        }
    }

    /// <summary>The share of the cost that the present margin causes.</summary>
    private double ShareOfMargin(RoundReport totals) => Margin * totals.MarginPrice / totals.Cost;

    private bool IsMarginDear(RoundReport totals) => ShareOfMargin(totals) > 1.5 * MarginShare;
}
