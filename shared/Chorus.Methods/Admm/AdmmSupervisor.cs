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

    /// <summary>The estimated distance from the optimum that is accepted.</summary>
    private const double AcceptedExcess = 1e-2;

    /// <summary>The part of that which may come of <see cref="DualCheck"/>.</summary>
    private const double AcceptedShortfall = 7e-3;

    /// <summary>The multipliers settle later than the cost. They get this many times its rounds.</summary>
    private const int RoundsForDual = 4;

    /// <summary>
    /// After a proof that fell short, the next waits until the residual is this share of what it was.
    /// </summary>
    private const double RetryShare = 0.8;

    /// <summary>ADMM has stalled if the best residual has not halved in this many rounds.</summary>
    private const int PatientRounds = 250;

    /// <summary>The same, while another method is waiting.</summary>
    private const int ImpatientRounds = 30;

    private const string MarginKey = "margin";

    private bool isRelaying;

    /// <summary>The rounds go along the tree; see <see cref="RoundRelay"/>.</summary>
    public bool Relays { get; init; }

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
        return new Attempt(Method, round, await Prove(Prover.Wide), shortfall);
    }

    /// <param name="impatient">Give up as soon as progress is slow, because another method is waiting.</param>
    public async Routine<Attempt> Run(bool impatient, bool startWarm, WarmState warm)
    {
        const string Method = "admm";
        Start(new AdmmCommand(Plain: false, startWarm) { ChecksDual = true });
        var steering = new AdmmSteering(FirstMargin(startWarm ? warm : null));
        var stall = new StallWatch(impatient ? ImpatientRounds : PatientRounds);
        double proveBelow = AdmmSteering.Converged;
        int lastRound = MostRounds;
        for (int round = 1; ; round++)
        {
            var totals = await Round(round, steering.Command);
            double residual = totals.Residual == 0 ? 0 : Math.Sqrt(totals.Residual / totals.Size);
            progress(new Progress(Method, round, residual, totals.GapEstimate / totals.Cost, totals.Cost * costUnit));

            bool looksOptimal = residual <= proveBelow && steering.IsNearOptimum(totals);
            if (looksOptimal)
            {
                lastRound = Math.Min(lastRound, RoundsForDual * round);
            }

            if (looksOptimal && totals.DualShortfall <= AcceptedShortfall * totals.Cost)
            {
                var candidate = await Prove(Prover.NearOne);
                if (candidate.CostBound <= (1 + AcceptedExcess) * LeastOptimum(totals, steering.Margin))
                {
                    Channel.SendAll(new RememberCommand(), roles.Overlaps);
                    warm.Keep(MarginKey, [steering.Margin]);
                    return new Attempt(Method, round, candidate, Shortfall: null);
                }

                proveBelow = RetryShare * residual;
            }

            stall.Observe(round, residual);
            if (ReasonToGiveUp(round, lastRound, residual, totals, steering, stall) is { } shortfall)
            {
                return new Attempt(Method, round, await Prove(Prover.Wide), shortfall);
            }

            steering.ChooseNext(round, residual, totals);
        }
    }

    private static string? ReasonToGiveUp(
        int round, int lastRound, double residual, RoundReport totals, AdmmSteering steering, StallWatch stall)
    {
        // A failure after an accelerated step is mended by taking that step back.
        if (!double.IsFinite(residual) || (totals.Failures > 0 && !steering.WasAccelerated))
        {
            return $"ADMM met a local problem that it could not solve in round {round}";
        }

        if (!stall.HasStalled && round < lastRound)
        {
            return null;
        }

        return lastRound < MostRounds
            ? $"ADMM's residual is small after {round} rounds, but its multipliers do not confirm the optimum"
            : $"ADMM stalled at a residual of {residual:0.0e0} after {round} rounds";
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
    private double LeastOptimum(RoundReport totals, double margin)
    {
        double lagrangian = totals.Cost + totals.MultiplierTerm;
        return costUnit * (lagrangian - totals.GapEstimate - totals.DualShortfall - margin * totals.MarginPrice);
    }

    private Routine<Candidate> Prove(double[] costFactors)
    {
        if (isRelaying)
        {
            Channel.SendAll(new PauseCommand(), roles.Roots);
            isRelaying = false;
        }

        return prover.Prove(costFactors);
    }

    private async Routine<RoundReport> Round(int round, RoundCommand command)
    {
        roles.Supervisor.Round = round;
        var totals = new RoundReport();
        foreach (var report in Relays ? await RelayedRound(command) : await DirectRound(command))
        {
            totals.Add(report);
        }

        return totals;
    }

    /// <summary>Returns the totals of each tree.</summary>
    private async Routine<RoundReport[]> RelayedRound(RoundCommand command)
    {
        if (!isRelaying)
        {
            Channel.SendAll(new RelayCommand(), roles.Cliques, roles.Overlaps);
            isRelaying = true;
        }

        Channel.SendAll(command, roles.Roots);
        return Array.ConvertAll(await Channel.ReceiveAll(MessageKind.Report, roles.Roots), RoundReport.Read);
    }

    /// <summary>The same, summed in the order in which the cliques would, so that it has the same bits.</summary>
    private async Routine<RoundReport[]> DirectRound(RoundCommand command)
    {
        Channel.SendAll(command, roles.Cliques, roles.Overlaps);
        var cliques = roles.Graph.Cliques;
        var totals = Array.ConvertAll(await Channel.ReceiveAll(MessageKind.Report, roles.Cliques), RoundReport.Read);
        for (int k = cliques.Count - 1; k >= 0; k--)
        {
            foreach (int overlap in cliques[k].OwnOverlaps)
            {
                totals[k].Add(RoundReport.Read(await roles.Supervisor.Peer(overlap).Receive(MessageKind.Report)));
            }

            foreach (var child in roles.Graph.Tree[k].Children)
            {
                totals[k].Add(totals[child.Index]);
            }
        }

        return [.. totals.Where((_, k) => cliques[k].IsRoot)];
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
