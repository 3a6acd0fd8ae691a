using Chorus.Methods.Admm;
using Chorus.Methods.Design;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>The design by the interior method: solve, prove, and if that falls short let the subsystems rescale from their X and solve again.</summary>
internal sealed class InteriorDriver(RoleChannels roles, Prover prover, double costUnit, Action<Progress> progress)
{
    /// <summary>Every inequality keeps a margin that outweighs the last residual; it is set to cost this share of the optimum.</summary>
    private const double MarginShare = 2e-4;
    private const double FirstMargin = 1e-4, LeastMargin = 1e-14;
    private const double GapTolerance = 5e-5, DualTolerance = 1e-5;

    /// <summary>An iterate that misses the tolerances by less than this factor is still within 0.1%.</summary>
    private const double NearEnough = 4;

    /// <summary>Past this the iterates are running away, and say more about a better scaling than about a solution.</summary>
    private const double Runaway = 1e-9;

    private int iterations;
    private double costUnit = costUnit;
    private double lastCost;

    public async Routine<Attempt> Run()
    {
        var solution = await new TreeSolver(roles).Solve(new InteriorCommand(Question.Design, FirstMargin, 0), Judge);
        iterations += solution.Iterations;
        lastCost = solution.Nodes.Average(node => node.Cost);
        var candidate = await prover.Prove([1]);
        bool optimal = candidate.Rung is not null && solution.Error <= NearEnough;
        candidate = candidate.Rung is null ? await prover.Prove(Prover.Wide) : candidate;
        return new Attempt("interior", iterations, candidate, optimal ? null : "Rounding stopped the interior method short of the optimum");
    }

    /// <summary>Has every subsystem take the last iterate as its new coordinates.</summary>
    public void Rescale()
    {
        double factor = lastCost > 0 && double.IsFinite(lastCost) ? lastCost : 1;
        costUnit *= factor;
        RoleChannels.Tell(MessageKind.Rescale, [costUnit], roles.Subsystems);
    }

    private Judgement Judge(Embedding state, double margin)
    {
        double cost = Math.Abs(state.Objective), gap = state.Gap / cost;
        progress(new Progress("interior", iterations + state.Iterations, state.RelativePrimalResidual, gap, state.Objective * costUnit));
        double affordable = Math.Clamp(MarginShare * cost / state.MarginPrice, LeastMargin, 1);
        double error = Math.Max(
            Math.Max(gap / GapTolerance, state.RelativeDualResidual / DualTolerance),
            Math.Max(state.PrimalResidual / (0.9 * margin), margin / (1.5 * affordable)));

        // Moving the margin moves the residual, so it follows its price only while that does no harm.
        double next = state.Iterations == 0 || !double.IsFinite(affordable) || (state.PrimalResidual < margin && margin < 1.5 * affordable) ? margin
            : Math.Min(affordable, margin + 0.1 * state.PrimalResidual);
        return new Judgement(error, next, state.InfeasibilityResidual < Runaway);
    }
}
