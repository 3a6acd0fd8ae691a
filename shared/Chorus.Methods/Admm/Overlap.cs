using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// The y- and λ-updates of one overlapping node or edge. The paper iterates <code>
///   x ← argmin f(x) + (ρ/2)‖x − y + λ‖²      in the cliques
///   y ← argmin g(y) + (ρ/2)‖x − y + λ‖²      here
///   λ ← λ + x − y                            here
/// </code>
/// The one vector v = x + λ that the y-update is given holds the whole state: y follows from it, and the new λ is
/// v − y. So the iteration is kept as v, which is what acceleration extrapolates, and a round starts at the y-update.
/// </summary>
/// <remarks>
/// Each vector has one slot for each clique. A slot has one part for each kind of variable, and each kind has its own
/// penalty ρ.
/// </remarks>
internal abstract class Overlap : IParty
{
    private const double PlainPenalty = 5;
    private const double FirstPenalty = 1;
    private const double Relaxation = 1.6;

    /// <summary>ρ is set so that y is this many times as long as λ.</summary>
    private const double Balance = 1.2;

    /// <summary>ρ changes by at most this factor at a time.</summary>
    private const double LargestChange = 10;

    /// <summary>ρ is left alone rather than changed by less than this factor.</summary>
    private const double SmallestChange = 2;

    private readonly Role role;
    private readonly ulong key;
    private readonly CliqueRef[] cliques;
    private readonly bool plain;
    private readonly bool checksDual;
    private readonly WarmState warm;
    private readonly AndersonHistory history = new();

    /// <summary>The kind of variable that each entry of a vector belongs to.</summary>
    private readonly int[] kindOf;

    private double[] v;
    private double[] y;

    /// <summary>The v that ADMM itself would go on with, before any acceleration.</summary>
    private double[] nextV;

    /// <param name="key">Names the overlap in the warm state.</param>
    /// <param name="parts">The length of each kind's part of a slot.</param>
    protected Overlap(Role role, ulong key, CliqueRef[] cliques, int[] parts, AdmmCommand command, WarmState warm)
    {
        this.role = role;
        this.key = key;
        this.cliques = cliques;
        plain = command.Plain;
        checksDual = command.ChecksDual;
        this.warm = warm;
        SlotLength = parts.Sum();
        Penalties = Array.ConvertAll(parts, _ => plain ? PlainPenalty : FirstPenalty);

        int[] kindsInSlot = [.. parts.SelectMany((length, kind) => Enumerable.Repeat(kind, length))];
        kindOf = [.. cliques.SelectMany(_ => kindsInSlot)];
        v = new double[kindOf.Length];
        y = new double[kindOf.Length];
        nextV = new double[kindOf.Length];
    }

    protected int SlotLength { get; }

    protected int Slots => cliques.Length;

    /// <summary>ρ, for each kind of variable.</summary>
    protected double[] Penalties { get; }

    /// <summary>
    /// Sets where the iteration starts: at <paramref name="guess"/>, or at the last run's end if that is wanted and
    /// known.
    /// </summary>
    public void Start(ReadOnlySpan<double> guess, bool startWarm)
    {
        int kinds = Penalties.Length;
        for (int k = 0; k < Slots; k++)
        {
            guess.CopyTo(Slot(v, k));
            double[]? kept = startWarm ? warm.Find(WarmKey(k), kinds + SlotLength) : null;
            if (kept is not null && kept[..kinds].All(rho => rho > 0))
            {
                kept.AsSpan(0, kinds).CopyTo(Penalties);
                kept.AsSpan(kinds).CopyTo(Slot(v, k));
            }
        }
    }

    public Routine? TryHandle(Message command) => command.Kind switch
    {
        MessageKind.Round => Round(RoundCommand.Read(command), relay: null),
        MessageKind.Relay => RelayedRounds(),
        MessageKind.Remember => Remember(),
        _ => null,
    };

    /// <summary>The y-update: the minimizer of g(y) + (ρ/2)‖y − v‖².</summary>
    protected abstract Routine<double[]> UpdateY(double[] v, RoundCommand command, RoundReport report);

    /// <inheritdoc cref="DualCheck.Shortfall"/>
    /// <param name="errors">ρ(x − y), by which the cliques' multipliers differ from the overlap's.</param>
    protected virtual double DualShortfall(double[] errors) => 0;

    private async Routine RelayedRounds()
    {
        var top = role.Peer(cliques[0].Address);
        for (var command = await top.Next(); command.Kind != MessageKind.Pause; command = await top.Next())
        {
            await Round(RoundCommand.Read(command), top);
        }
    }

    /// <param name="relay">The clique that carries its messages; null if they go directly.</param>
    private async Routine Round(RoundCommand command, Channel? relay)
    {
        var report = new RoundReport();
        double[] previousY = y;
        MoveOn(command);

        // The paper starts with an x-update from y = λ = 0.
        bool isPapersStart = plain && command.Move == Move.Start;
        y = isPapersStart ? v : await UpdateY(v, command, report);
        double[] lambda = UpdateLambda();
        double[] x = await AskForUpdateX(lambda, relay);

        nextV = NextV(x);
        Measure(x, lambda, previousY, report);
        (relay ?? role.Supervisor).Send(report);
    }

    /// <summary>The paper's λ-update, λ ← λ + x − y. It is v − y, since v holds the last x + λ.</summary>
    private double[] UpdateLambda()
    {
        var lambda = new double[v.Length];
        for (int i = 0; i < v.Length; i++)
        {
            lambda[i] = v[i] - y[i];
        }

        return lambda;
    }

    /// <summary>Sends each clique y − λ, and returns their copies x after the x-update.</summary>
    private async Routine<double[]> AskForUpdateX(double[] lambda, Channel? relay)
    {
        var targets = new TargetMessage[Slots];
        for (int k = 0; k < Slots; k++)
        {
            var target = new double[SlotLength];
            for (int i = 0; i < SlotLength; i++)
            {
                target[i] = y[k * SlotLength + i] - lambda[k * SlotLength + i];
            }

            targets[k] = new TargetMessage(Penalties, target);
        }

        double[][] copies = relay is null ? await ExchangeDirectly(targets) : await ExchangeThrough(relay, targets);
        var x = new double[v.Length];
        for (int k = 0; k < Slots; k++)
        {
            CopyMessage.Read(copies[k], SlotLength).Copy.CopyTo(Slot(x, k));
        }

        return x;
    }

    private async Routine<double[][]> ExchangeDirectly(TargetMessage[] targets)
    {
        var channels = Array.ConvertAll(cliques, clique => role.Peer(clique.Address));
        for (int k = 0; k < Slots; k++)
        {
            channels[k].Send(targets[k]);
        }

        return Array.ConvertAll(await Channel.ReceiveAll(MessageKind.Copy, channels), message => message.Values);
    }

    private async Routine<double[][]> ExchangeThrough(Channel relay, TargetMessage[] targets)
    {
        var parcels =
            cliques.Zip(targets, (clique, target) => new Parcel(role.Address, clique.Address, target.Write()));
        relay.Send(new ParcelsMessage([.. parcels]));

        var answer = ParcelsMessage.Read(await relay.Receive(MessageKind.Parcels));
        var copies = answer.Parcels.ToLookup(parcel => parcel.Clique, parcel => parcel.Values);
        return Array.ConvertAll(cliques, clique => copies[clique.Address].FirstOrDefault([]));
    }

    /// <summary>v + α(x − y). With the paper's α = 1 that is x + λ; a larger α is over-relaxation.</summary>
    private double[] NextV(double[] x)
    {
        double alpha = plain ? 1 : Relaxation;
        var next = new double[v.Length];
        for (int i = 0; i < v.Length; i++)
        {
            next[i] = v[i] + alpha * (x[i] - y[i]);
        }

        return next;
    }

    /// <summary>Adds this overlap's residuals to the round's report.</summary>
    private void Measure(double[] x, double[] lambda, double[] previousY, RoundReport report)
    {
        var residual = new double[x.Length];
        var rho = new double[x.Length];
        double sizeOfY = 0;
        for (int i = 0; i < x.Length; i++)
        {
            rho[i] = Penalties[kindOf[i]];
            residual[i] = x[i] - y[i];
            double moved = rho[i] * (y[i] - previousY[i]);
            sizeOfY += rho[i] * y[i] * y[i];
            report.Residual += rho[i] * residual[i] * residual[i];
            report.Size += rho[i] * (y[i] * y[i] + lambda[i] * lambda[i]);
            report.Primal += residual[i] * residual[i];
            report.Dual += moved * moved;
            report.MultiplierTerm += rho[i] * lambda[i] * residual[i];
        }

        report.GapEstimate = Math.Sqrt(report.Residual * sizeOfY);
        if (checksDual)
        {
            report.DualShortfall = DualShortfall([.. rho.Zip(residual, (penalty, entry) => penalty * entry)]);
        }

        report.Unbalanced = Array.TrueForAll(PenaltyFactors(), factor => factor == 1) ? 0 : 1;
        if (!plain)
        {
            report.Products = history.Record(nextV, residual, rho);
        }
    }

    /// <summary>Takes the v of this round from the last, in the way that the supervisor has chosen.</summary>
    private void MoveOn(RoundCommand command)
    {
        switch (command.Move)
        {
            case Move.Step:
                // Without weights this is the plain ADMM step, v = nextV.
                v = history.Extrapolate(nextV, command.Weights);
                break;
            case Move.Retreat:
                v = history.Previous ?? nextV;
                history.Forget();
                break;
            case Move.Adapt:
                AdaptPenalties();
                history.Forget();
                break;
        }
    }

    /// <summary>Changes the penalties and rescales λ with them, so that the true multiplier ρλ stays.</summary>
    private void AdaptPenalties()
    {
        double[] factors = PenaltyFactors();
        v = new double[v.Length];
        for (int i = 0; i < v.Length; i++)
        {
            v[i] = y[i] + (nextV[i] - y[i]) / factors[kindOf[i]];
        }

        for (int kind = 0; kind < factors.Length; kind++)
        {
            Penalties[kind] *= factors[kind];
        }
    }

    /// <summary>ADMM is fastest when λ and y are about as long as each other.</summary>
    private double[] PenaltyFactors()
    {
        var lambdaSquared = new double[Penalties.Length];
        var ySquared = new double[Penalties.Length];
        for (int i = 0; i < v.Length; i++)
        {
            double lambda = v[i] - y[i];
            lambdaSquared[kindOf[i]] += lambda * lambda;
            ySquared[kindOf[i]] += y[i] * y[i];
        }

        var factors = new double[Penalties.Length];
        for (int kind = 0; kind < factors.Length; kind++)
        {
            double ratio = Balance * Math.Sqrt(lambdaSquared[kind] / ySquared[kind]);
            bool isWorthChanging = ratio > SmallestChange || ratio < 1 / SmallestChange;
            factors[kind] = isWorthChanging ? Math.Clamp(ratio, 1 / LargestChange, LargestChange) : 1;
        }

        return factors;
    }

    private Routine Remember()
    {
        for (int k = 0; k < Slots; k++)
        {
            warm.Keep(WarmKey(k), [.. Penalties, .. Slot(v, k)]);
        }

        return Routine.Completed;
    }

    private string WarmKey(int slot) => WarmState.Key(key, cliques[slot].Key);

    private Span<double> Slot(double[] vector, int slot) => vector.AsSpan(slot * SlotLength, SlotLength);
}
