using Chorus.Methods.Design;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// The supervisor's party in ADMM: it starts each round, totals the residuals, and decides when to prove and to stop.
/// The updates themselves are in <see cref="AdmmClique"/> (x) and <see cref="Overlap"/> (y and λ).
/// </summary>
internal sealed class AdmmSupervisor(RoleChannels roles, Prover prover, double costUnit, Action<Progress> progress)
{
    private const int PlainRounds = 500;
    private const double PlainTolerance = 1e-3;
    private const int MostRounds = 1000;

    /// <summary>The estimated distance from the optimum that is accepted, short of the 1% that is promised.</summary>
    private const double AcceptedExcess = 8e-3;

    /// <summary>
    /// After a proof that fell short, the next waits until the residual is this share of what it was.
    /// </summary>
    private const double RetryShare = 0.8;

    /// <summary>ADMM has stalled if the best residual has not halved in this many rounds.</summary>
    private const int PatientRounds = 250;

    /// <summary>The same, while another method is waiting.</summary>
    private const int ImpatientRounds = 30;

    private const string MarginKey = "margin";

    /// <summary>The paper's setting: ρ = 5, no scaling, no margin, no acceleration.</summary>
    public async Routine<Attempt> RunPlain()
    {
        const string Method = "admm-plain";
        Start(new AdmmCommand(Plain: true, Warm: false));
        int round = 0;
        bool converged = false;
        while (!converged && round < PlainRounds)
        {
            round++;
            var move = round == 1 ? Move.Start : Move.Step;
            var totals = await Round(round, new RoundCommand(move, Margin: 0, AdmmSteering.LocalTolerance, []));
            progress(new Progress(Method, round, Math.Sqrt(totals.Primal), Math.Sqrt(totals.Dual), totals.Cost));
            converged = round > 1 && Math.Max(totals.Primal, totals.Dual) <= PlainTolerance * PlainTolerance;
        }

        string? shortfall = converged ? null : $"Plain ADMM did not converge in {PlainRounds} rounds";
        return new Attempt(Method, round, await prover.Prove(Prover.Wide), shortfall);
    }

    /// <param name="impatient">Give up as soon as progress is slow, because another method is waiting.</param>
    public async Routine<Attempt> Run(bool impatient, bool startWarm, WarmState warm)
    {
        const string Method = "admm";
        Start(new AdmmCommand(Plain: false, startWarm));
        var steering = new AdmmSteering(FirstMargin(startWarm ? warm : null));
        var stall = new StallWatch(impatient ? ImpatientRounds : PatientRounds);
        double proveBelow = AdmmSteering.Converged;
        for (int round = 1; ; round++)
        {
            var totals = await Round(round, steering.Command);
            double residual = totals.Residual == 0 ? 0 : Math.Sqrt(totals.Residual / totals.Size);
            progress(new Progress(Method, round, residual, totals.GapEstimate / totals.Cost, totals.Cost * costUnit));

            if (residual <= proveBelow && steering.IsNearOptimum(totals))
            {
                var candidate = await prover.Prove(Prover.NearOne);
                if (candidate.CostBound <= (1 + AcceptedExcess) * LeastOptimum(totals, steering.Margin))
                {
                    Channel.SendAll(new RememberCommand(), roles.Overlaps);
                    warm.Keep(MarginKey, [steering.Margin]);
                    return new Attempt(Method, round, candidate, Shortfall: null);
                }

                proveBelow = RetryShare * residual;
            }

            stall.Observe(round, residual);
            if (ReasonToGiveUp(round, residual, totals, steering, stall) is { } shortfall)
            {
                return new Attempt(Method, round, await prover.Prove(Prover.Wide), shortfall);
            }

            steering.ChooseNext(round, residual, totals);
        }
    }

    private static string? ReasonToGiveUp(
        int round, double residual, RoundReport totals, AdmmSteering steering, StallWatch stall)
    {
        // A failure after an accelerated step is mended by taking that step back.
        if (!double.IsFinite(residual) || (totals.Failures > 0 && !steering.WasAccelerated))
        {
            return $"ADMM met a local problem that it could not solve in round {round}";
        }

        if (stall.HasStalled || round == MostRounds)
        {
            return $"ADMM stalled at a residual of {residual:0.0e0} after {round} rounds";
        }

        return null;
    }

    private void Start(AdmmCommand command) => Channel.SendAll(command, roles.Subsystems, roles.Cliques, roles.Edges);

    private double FirstMargin(WarmState? previous)
    {
        if (previous?.Find(MarginKey, length: 1) is [> 0 and < 1] kept)
        {
            return kept[0];
        }

        return AdmmSteering.MarginShare * roles.Subsystems.Length / roles.Graph.Nodes.Sum(node => node.DesignStates);
    }

    /// <summary>The Lagrangian, less how far it may be above its minimum and less the price of the margin.</summary>
    private double LeastOptimum(RoundReport totals, double margin) =>
        costUnit * (totals.Cost + totals.MultiplierTerm - totals.GapEstimate - margin * totals.MarginPrice);

    private async Routine<RoundReport> Round(int round, RoundCommand command)
    {
        roles.Supervisor.Round = round;
        Channel.SendAll(command, roles.Cliques, roles.Overlaps);
        var totals = new RoundReport();
        foreach (var group in (Channel[][])[roles.Cliques, roles.Overlaps])
        {
            foreach (var report in await Channel.ReceiveAll(MessageKind.Report, group))
            {
                totals.Add(RoundReport.Read(report));
            }
        }

        return totals;
    }

    /// <summary>Notices when the residual has stopped halving.</summary>
    private sealed class StallWatch(int patienceRounds)
    {
        private double milestone = double.PositiveInfinity;
        private int milestoneRound;

        public bool HasStalled { get; private set; }

        public void Observe(int round, double residual)
        {
            if (residual < 0.5 * milestone)
            {
                milestone = residual;
                milestoneRound = round;
            }

            HasStalled = round - milestoneRound >= patienceRounds;
        }
    }
}
