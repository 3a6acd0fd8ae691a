using Chorus.Methods.Design;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>What a method ended with.</summary>
/// <param name="Shortfall">Why the result is not known to be near the optimum; null if it is.</param>
internal sealed record Attempt(string Method, int Iterations, Candidate Candidate, string? Shortfall);

/// <summary>The supervisor's side of ADMM: it totals the residuals, steers acceleration and the margin, and decides when to prove.</summary>
internal sealed class AdmmDriver(RoleChannels roles, Prover prover, double costUnit, Action<Progress> progress)
{
    private const int PlainRounds = 500;
    private const double PlainTolerance = 1e-3;
    private const int MaxRounds = 1000;
    private const double LocalTolerance = 1e-8;

    /// <summary>The iterates are infeasible, so the design is for MM' + εI, with ε set to cost this share of the optimum.</summary>
    private const double MarginShare = 3e-3;

    /// <summary>A proof is tried once the relative residual is below this.</summary>
    private const double Converged = 1e-3;

    /// <summary>The estimated distance from the optimum that is accepted, short of the 1% that is promised.</summary>
    private const double Accepted = 8e-3;

    /// <summary>An accelerated step is taken back if it lets the residual grow by more than this factor.</summary>
    private const double Safeguard = 4;

    /// <summary>Adapting ρ clears the acceleration's history, so it is done ever more rarely.</summary>
    private const int FirstAdaptation = 3, FirstInterval = 10, IntervalGrowth = 5;

    /// <summary>Stalled: the best residual has not halved in this many rounds.</summary>
    private const int ImpatientRounds = 30, PatientRounds = 250;

    private const string MarginKey = "margin";

    /// <summary>The paper's setting: ρ = 5, no scaling, no margin, no acceleration.</summary>
    public async Routine<Attempt> RunPlain()
    {
        RoleChannels.Tell(MessageKind.Admm, new AdmmCommand(Plain: true, Warm: false).Write(), roles.Subsystems, roles.Cliques, roles.Edges);
        int round = 0;
        bool converged = false;
        while (!converged && round < PlainRounds)
        {
            var totals = await Round(++round, new RoundCommand(round == 1 ? Move.Start : Move.Accelerate, 0, LocalTolerance, []));
            progress(new Progress("admm-plain", round, Math.Sqrt(totals.Primal), Math.Sqrt(totals.Dual), totals.Cost));
            converged = round > 1 && Math.Max(totals.Primal, totals.Dual) <= PlainTolerance * PlainTolerance;
        }

        return new Attempt("admm-plain", round, await prover.Prove(Prover.Wide), converged ? null : $"Plain ADMM did not converge in {PlainRounds} rounds");
    }

    /// <param name="impatient">Give up as soon as progress is slow, because another method is waiting.</param>
    public async Routine<Attempt> Run(bool impatient, bool startWarm, WarmState warm)
    {
        RoleChannels.Tell(MessageKind.Admm, new AdmmCommand(Plain: false, startWarm).Write(), roles.Subsystems, roles.Cliques, roles.Edges);
        double margin = startWarm && warm.Find(MarginKey, 1) is [> 0 and < 1 and var kept] ? kept
            : MarginShare * roles.Subsystems.Length / roles.Graph.Nodes.Sum(node => node.States);
        var command = new RoundCommand(Move.Start, margin, LocalTolerance, []);
        var anderson = new AndersonWeights();
        double previous = double.PositiveInfinity, milestone = double.PositiveInfinity, proveBelow = Converged;
        int round = 0, milestoneRound = 0, nextAdaptation = FirstAdaptation, interval = FirstInterval;
        string? shortfall = null;
        while (shortfall is null)
        {
            var totals = await Round(++round, command);
            double residual = totals.Residual == 0 ? 0 : Math.Sqrt(totals.Residual / totals.Size), marginShare = margin * totals.MarginPrice / totals.Cost;
            progress(new Progress("admm", round, residual, totals.Doubt / totals.Cost, totals.Cost * costUnit));
            bool marginIsDear = marginShare > 1.5 * MarginShare;
            if (residual <= proveBelow && totals.Doubt <= 2 * Converged * totals.Cost && !marginIsDear && totals.Failures == 0)
            {
                var candidate = await prover.Prove(Prover.NearOne);
                double optimum = costUnit * (totals.Cost + totals.Disagreement - totals.Doubt - margin * totals.MarginPrice);
                if (candidate.CostBound <= (1 + Accepted) * optimum)
                {
                    RoleChannels.Tell(MessageKind.Remember, [], roles.Overlaps);
                    warm.Keep(MarginKey, [margin]);
                    return new Attempt("admm", round, candidate, null);
                }

                proveBelow = 0.8 * residual;
            }

            (milestone, milestoneRound) = residual < 0.5 * milestone ? (residual, round) : (milestone, milestoneRound);
            shortfall = !double.IsFinite(residual) || (totals.Failures > 0 && command.Weights.Length == 0)
                ? $"ADMM met a local problem that it could not solve in round {round}"
                : round - milestoneRound >= (impatient ? ImpatientRounds : PatientRounds) || round == MaxRounds
                ? $"ADMM stalled at a residual of {residual:0.0e0} after {round} rounds"
                : null;

            double[] weights = anderson.Update(totals.Products);
            bool retune = marginIsDear || marginShare < MarginShare / 3;
            if (command.Weights.Length > 0 && !(totals.Residual <= Safeguard * Safeguard * previous && totals.Failures == 0))
            {
                command = command with { Move = Move.Retreat, Weights = [] };
            }
            else if ((round >= nextAdaptation && (totals.Unbalanced > 0 || retune)) || (marginIsDear && residual <= Converged))
            {
                margin *= retune ? Math.Clamp(MarginShare / marginShare, 0.01, 10) : 1;
                command = command with { Move = Move.Adapt, Margin = margin, Weights = [] };
                nextAdaptation = round + interval;
                interval += IntervalGrowth;
            }
            else
            {
                command = command with { Move = Move.Accelerate, Weights = weights };
            }

            previous = totals.Residual;
        }

        return new Attempt("admm", round, await prover.Prove(Prover.Wide), shortfall);
    }

    private async Routine<RoundReport> Round(int round, RoundCommand command)
    {
        roles.Supervisor.Round = round;
        RoleChannels.Tell(MessageKind.Round, command.Write(), roles.Cliques, roles.Overlaps);
        var totals = new RoundReport();
        Array.ForEach(await RoleChannels.Gather(MessageKind.Report, roles.Cliques), totals.Add);
        Array.ForEach(await RoleChannels.Gather(MessageKind.Report, roles.Overlaps), totals.Add);
        return totals;
    }
}
