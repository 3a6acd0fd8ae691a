using Chorus.Methods.Design;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>
/// The supervisor's party in a design by the interior method: solve and prove, and if that falls short let the
/// subsystems rescale from their X and solve again.
/// </summary>
internal sealed class InteriorSupervisor(RoleChannels roles, Prover prover, double costUnit, Action<Progress> progress)
{
    private const string Method = "interior";
    private const int MostRescalings = 4;

    /// <summary>
    /// Every inequality keeps a margin that outweighs the last residual; it is set to cost this share of the optimum.
    /// </summary>
    private const double MarginShare = 2e-4;

    private const double FirstMargin = 1e-4;
    private const double LeastMargin = 1e-14;
    private const double GapTolerance = 5e-5;
    private const double DualTolerance = 1e-5;

    /// <summary>An iterate that misses the tolerances by less than this factor is still within 0.1%.</summary>
    private const double NearEnough = 4;

    /// <summary>Past this the iterates are running away, and say more about a better scaling than a solution.</summary>
    private const double Runaway = 1e-9;

    private int iterations;
    private double costUnit = costUnit;
    private double lastCost;

    public async Routine<Attempt> Run()
    {
        var command = new InteriorCommand(Question.Design, FirstMargin, Parameter: 0);
        var solution = await new TreeSolver(roles).Solve(command, TestOptimality);
        iterations += solution.Iterations;
        lastCost = solution.Nodes.Average(node => node.Cost);

        var candidate = await prover.Prove(Prover.Exact);
        bool isOptimal = candidate.IsProven && solution.Error <= NearEnough;
        if (!candidate.IsProven)
        {
            candidate = await prover.Prove(Prover.Wide);
        }

        string? shortfall = isOptimal ? null : "Rounding stopped the interior method short of the optimum";
        return new Attempt(Method, iterations, candidate, shortfall);
    }

    /// <summary>Solves again in new coordinates, while the best attempt falls short.</summary>
    public async Routine<Attempt> RescaleUntilOptimal(Attempt best)
    {
        for (int i = 0; i < MostRescalings && best.Shortfall is not null; i++)
        {
            Rescale();
            best = best.Or(await Run());
        }

        return best;
    }

    /// <summary>Has every subsystem take the last iterate as its new coordinates.</summary>
    public void Rescale()
    {
        if (lastCost > 0 && double.IsFinite(lastCost))
        {
            costUnit *= lastCost;
        }

        Channel.SendAll(new RescaleCommand(costUnit), roles.Subsystems);
    }

    /// <summary>Moving the margin moves the residual, so it follows its price only while that does no harm.</summary>
    private static double NextMargin(Embedding state, double margin, double affordable)
    {
        bool isGoodEnough = state.PrimalResidual < margin && margin < 1.5 * affordable;
        if (state.Iterations == 0 || !double.IsFinite(affordable) || isGoodEnough)
        {
            return margin;
        }

        return Math.Min(affordable, margin + 0.1 * state.PrimalResidual);
    }

    private StopTest TestOptimality(Embedding state, double margin)
    {
        double cost = Math.Abs(state.Objective);
        double gap = state.Gap / cost;
        int step = iterations + state.Iterations;
        progress(new Progress(Method, step, state.RelativePrimalResidual, gap, state.Objective * costUnit));

        double affordable = Math.Clamp(MarginShare * cost / state.MarginPrice, LeastMargin, 1);
        double optimalityError = Math.Max(gap / GapTolerance, state.RelativeDualResidual / DualTolerance);
        double marginError = Math.Max(state.PrimalResidual / (0.9 * margin), margin / (1.5 * affordable));
        return new StopTest(
            Error: Math.Max(optimalityError, marginError),
            Margin: NextMargin(state, margin, affordable),
            GiveUp: state.InfeasibilityResidual < Runaway);
    }
}
