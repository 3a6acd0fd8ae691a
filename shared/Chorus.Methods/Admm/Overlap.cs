using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// The y- and λ-updates of one overlapping node or edge. Its state is v = y + λ, with one slot for each clique; a slot has one
/// part for each kind of variable, and each kind has its own penalty ρ.
/// </summary>
internal abstract class Overlap
{
    private const double PlainPenalty = 5;
    private const double FirstPenalty = 1;
    private const double Relaxation = 1.6;

    /// <summary>ρ is set so that y is this many times as long as λ.</summary>
    private const double Balance = 2;

    /// <summary>ρ changes by at most the first factor at a time, and not at all by less than the second.</summary>
    private const double LargestChange = 10, SmallestChange = 2;

    private readonly Role role;
    private readonly ulong key;
    private readonly CliqueRef[] cliques;
    private readonly int[] kindOf;
    private readonly bool plain;
    private readonly AndersonHistory history = new();
    private double[] v, y, g;

    /// <param name="parts">The length of each kind's part of a slot.</param>
    protected Overlap(Role role, ulong key, CliqueRef[] cliques, int[] parts, bool plain)
    {
        this.role = role;
        this.key = key;
        this.cliques = cliques;
        this.plain = plain;
        SlotLength = parts.Sum();
        kindOf = [.. cliques.SelectMany(_ => parts.SelectMany((length, kind) => Enumerable.Repeat(kind, length)))];
        Penalties = Array.ConvertAll(parts, _ => plain ? PlainPenalty : FirstPenalty);
        v = y = g = new double[kindOf.Length];
    }

    protected int SlotLength { get; }

    protected int Slots => cliques.Length;

    protected double[] Penalties { get; }

    /// <summary>Sets where the iteration starts: at the previous run's end where there is one, and otherwise at <paramref name="guess"/>.</summary>
    public void Start(ReadOnlySpan<double> guess, WarmState? previous)
    {
        v = new double[kindOf.Length];
        for (int k = 0; k < Slots; k++)
        {
            guess.CopyTo(v.AsSpan(k * SlotLength));
            if (previous?.Find(WarmState.Key(key, cliques[k].Key), Penalties.Length + SlotLength) is { } kept && kept[..Penalties.Length].All(rho => rho > 0))
            {
                kept.AsSpan(0, Penalties.Length).CopyTo(Penalties);
                kept.AsSpan(Penalties.Length).CopyTo(v.AsSpan(k * SlotLength));
            }
        }
    }

    public void Remember(WarmState state)
    {
        for (int k = 0; k < Slots; k++)
        {
            state.Keep(WarmState.Key(key, cliques[k].Key), [.. Penalties, .. v.AsSpan(k * SlotLength, SlotLength)]);
        }
    }

    public async Routine Round(RoundCommand command)
    {
        var report = new RoundReport();
        Advance(command);
        double[] previousY = y;

        // The paper starts with an x-update from y = λ = 0.
        y = plain && command.Move == Move.Start ? v : await UpdateY(v, command, report);
        for (int k = 0; k < Slots; k++)
        {
            role.Peer(cliques[k].Address).Send(MessageKind.Target, Target(k));
        }

        var x = new double[v.Length];
        for (int k = 0; k < Slots; k++)
        {
            (await role.Peer(cliques[k].Address).Receive(MessageKind.Copy)).Read().Take(SlotLength).CopyTo(x.AsSpan(k * SlotLength));
        }

        UpdateMultipliers(x, previousY, report);
        role.Supervisor.Send(MessageKind.Report, report.Write());
    }

    /// <summary>The y-update: the minimizer of g(y) + (ρ/2)‖y − v‖².</summary>
    protected abstract Routine<double[]> UpdateY(double[] v, RoundCommand command, RoundReport report);

    /// <summary>The penalties, and y − λ.</summary>
    private double[] Target(int slot)
    {
        double[] target = [.. Penalties, .. y.AsSpan(slot * SlotLength, SlotLength)];
        for (int i = 0, at = slot * SlotLength; i < SlotLength; i++, at++)
        {
            target[Penalties.Length + i] += y[at] - v[at];
        }

        return target;
    }

    /// <summary>The λ-update, as the next v = v + α(x − y), and the round's scalars.</summary>
    private void UpdateMultipliers(double[] x, double[] previousY, RoundReport report)
    {
        double[] f = new double[x.Length], rho = new double[x.Length];
        double size = 0;
        g = new double[x.Length];
        for (int i = 0; i < x.Length; i++)
        {
            double lambda = v[i] - y[i], moved = Penalties[kindOf[i]] * (y[i] - previousY[i]);
            rho[i] = Penalties[kindOf[i]];
            f[i] = x[i] - y[i];
            g[i] = v[i] + (plain ? 1 : Relaxation) * f[i];
            size += rho[i] * y[i] * y[i];
            report.Residual += rho[i] * f[i] * f[i];
            report.Size += rho[i] * (y[i] * y[i] + lambda * lambda);
            report.Primal += f[i] * f[i];
            report.Dual += moved * moved;
            report.Disagreement += rho[i] * lambda * f[i];
        }

        report.Doubt = Math.Sqrt(report.Residual * size);
        report.Unbalanced = Array.TrueForAll(PenaltyFactors(), factor => factor == 1) ? 0 : 1;
        report.Products = plain ? [] : history.Record(g, f, rho);
    }

    private void Advance(RoundCommand command)
    {
        switch (command.Move)
        {
            case Move.Accelerate:
                v = history.Extrapolate(g, command.Weights);
                break;
            case Move.Retreat:
                v = history.Previous ?? g;
                history.Forget();
                break;
            case Move.Adapt:
                Adapt();
                history.Forget();
                break;
        }
    }

    /// <summary>Changes the penalties and rescales λ with them, so that the true multiplier ρλ stays.</summary>
    private void Adapt()
    {
        double[] factors = PenaltyFactors();
        v = new double[v.Length];
        for (int i = 0; i < v.Length; i++)
        {
            v[i] = y[i] + (g[i] - y[i]) / factors[kindOf[i]];
        }

        for (int kind = 0; kind < factors.Length; kind++)
        {
            Penalties[kind] *= factors[kind];
        }
    }

    /// <summary>ADMM is fastest when λ and y are about as long as each other.</summary>
    private double[] PenaltyFactors()
    {
        double[] multiplier = new double[Penalties.Length], primal = new double[Penalties.Length];
        for (int i = 0; i < v.Length; i++)
        {
            multiplier[kindOf[i]] += (v[i] - y[i]) * (v[i] - y[i]);
            primal[kindOf[i]] += y[i] * y[i];
        }

        var factors = new double[Penalties.Length];
        for (int kind = 0; kind < factors.Length; kind++)
        {
            double ratio = Balance * Math.Sqrt(multiplier[kind] / primal[kind]);
            factors[kind] = ratio > SmallestChange || ratio < 1 / SmallestChange ? Math.Clamp(ratio, 1 / LargestChange, LargestChange) : 1;
        }

        return factors;
    }
}
