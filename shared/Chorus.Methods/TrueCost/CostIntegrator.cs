using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Numerics.Frequency;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.TrueCost;

/// <summary>The outcome of one integration.</summary>
/// <param name="IsResolved">The rule has reached its tolerance.</param>
/// <param name="UnstablePoles">Near a whole number if every pole has been resolved.</param>
internal sealed record CostIntegral(double Cost, bool IsResolved, double UnstablePoles, SlopeAnswer[] Slopes);

/// <summary>How far the bands are split, as bounds on the sums of their <see cref="Band.Doubt"/>.</summary>
/// <param name="OfCost">Relative to the cost.</param>
/// <param name="OfPoles">In the count of poles, which shows a resonance however little it costs at the points.</param>
internal sealed record Tolerance(double OfCost, double OfPoles)
{
    /// <summary>For a figure that is written down. The error itself is far smaller.</summary>
    public static Tolerance Fine { get; } = new(OfCost: 1e-5, OfPoles: 0.05);

    public static Tolerance ForDescent { get; } = new(OfCost: 1e-3, OfPoles: double.PositiveInfinity);
}

/// <summary>
/// The supervisor's party in the true cost, (1/π)∫ tr(WS) dω over ω ≥ 0. It splits the bands in which the integrand is
/// not yet smooth, and starts the next integration from those that it ended with.
/// </summary>
internal sealed class CostIntegrator(RoleChannels roles)
{
    private const int MostBands = 2000;

    /// <summary>What all cliques together may hold in a sweep, unless one band takes more.</summary>
    private const long SweepBytes = 2 * Limits.Mebibyte;

    private Band[] rule = [];
    private int bandsPerSweep;

    /// <summary>A typical size of the poles.</summary>
    private double rate;

    /// <summary>Of each subsystem's loop.</summary>
    public int[] States { get; private set; } = [];

    /// <summary>Is told how many frequencies have been done.</summary>
    public Action<int> Progress { get; init; } = _ => { };

    /// <summary>Gives the subsystems their laws.</summary>
    public async Routine Tune(IReadOnlyDictionary<string, Proposal> proposals)
    {
        var graph = roles.Graph;
        var laws = Array.ConvertAll(graph.Nodes, node => proposals[node.Id]);
        for (int i = 0; i < laws.Length; i++)
        {
            roles.Subsystems[i].Send(new TuneCommand(laws[i].Law, laws[i].X));
        }

        States = [.. graph.Nodes.Zip(laws, (node, proposal) => node.States + proposal.Law.Order)];
        long bytesOfFronts = graph.Tree.Sum(clique => ResolventFront.Bytes(clique.Members.Sum(i => States[i])));
        bandsPerSweep = (int)Math.Max(1, SweepBytes / (bytesOfFronts * Band.Points / ResolventFront.Frequencies));

        var answers = await Channel.ReceiveAll(MessageKind.Tuned, roles.Subsystems);
        var logRates = answers.Select(answer => Math.Log(TunedAnswer.Read(answer).Rate)).Where(double.IsFinite);
        rate = Math.Exp(logRates.DefaultIfEmpty(0).Average());
        rule = Band.Around(rate);
    }

    public async Routine<CostIntegral> Integrate(Tolerance tolerance)
    {
        Channel.SendAll(new IntegrateCommand(), roles.Subsystems, roles.Cliques);
        List<Part> parts = [];
        Band[] pending = rule;
        int swept = 0;
        List<Part> doubtful;
        do
        {
            foreach (var bands in pending.Chunk(bandsPerSweep))
            {
                parts.AddRange(await Sweep(bands, firstNumber: swept));
                swept += bands.Length;
                Progress(swept * Band.Points);
            }

            doubtful = Doubtful(parts, tolerance);
            bool maySplit = parts.Count + doubtful.Count <= MostBands;
            pending = maySplit ? [.. doubtful.SelectMany(part => part.Band.Halves())] : [];
            parts = maySplit ? [.. parts.Except(doubtful)] : parts;
        }
        while (pending.Length > 0);

        rule = [.. parts.Select(part => part.Band)];
        Channel.SendAll(new CollectMessage([.. parts.Select(part => part.Number)]), roles.Roots);
        var answers = await Channel.ReceiveAll(MessageKind.Slope, roles.Subsystems);

        double cost = parts.Sum(part => part.Cost);
        return new CostIntegral(
            cost,
            IsResolved: doubtful.Count == 0 && double.IsFinite(cost),
            UnstablePoles: (States.Sum() - parts.Sum(part => part.Poles)) / 2,
            Slopes: [.. answers.Zip(roles.Graph.Nodes, (answer, node) => SlopeAnswer.Read(answer, node.Inputs))]);
    }

    /// <summary>Those that have more than their share of a doubt that is too large.</summary>
    private static List<Part> Doubtful(List<Part> parts, Tolerance tolerance)
    {
        double allowed = tolerance.OfCost * Math.Abs(parts.Sum(part => part.Cost));
        bool costIsRough = parts.Sum(part => part.CostDoubt) > allowed;
        bool polesAreRough = parts.Sum(part => part.PolesDoubt) > tolerance.OfPoles;
        return parts.FindAll(part =>
            (costIsRough && part.CostDoubt > allowed / parts.Count)
            || (polesAreRough && part.PolesDoubt > tolerance.OfPoles / parts.Count));
    }

    private async Routine<Part[]> Sweep(Band[] bands, int firstNumber)
    {
        var asked = BandsMessage.Of(bands);
        Channel.SendAll(asked, roles.Roots);

        // A root shares no rows, so these two messages are empty.
        await Channel.ReceiveAll(MessageKind.Resolvent, roles.Roots);
        Channel.SendAll(new ResolventMessage([]), roles.Roots);

        var terms = IntegrandMessage.Zero(bands.Length * Band.Points);
        Array.ForEach(await Channel.ReceiveAll(MessageKind.Integrand, roles.Roots), terms.Add);

        // Each pole's tail falls only as 1/ω, so those of as many poles at the typical rate are taken away.
        int states = States.Sum();
        foreach (var (i, omega) in asked.Frequencies.Index())
        {
            terms.Tails[i] += 2 * asked.Weights[i] * states * omega / (omega * omega + rate * rate);
        }

        var parts = new Part[bands.Length];
        for (int b = 0; b < bands.Length; b++)
        {
            var points = (b * Band.Points)..((b + 1) * Band.Points);
            double[] cost = terms.Cost[points];
            double[] poles = terms.Poles[points];
            double polesDoubt = Band.Doubt(poles) + Band.Doubt(terms.Tails.AsSpan(points));
            parts[b] = new Part(bands[b], firstNumber + b, cost.Sum(), Band.Doubt(cost), poles.Sum(), polesDoubt);
        }

        return parts;
    }

    /// <summary>A band's part of the two integrals.</summary>
    /// <param name="Number">By which the cliques know it.</param>
    private sealed record Part(Band Band, int Number, double Cost, double CostDoubt, double Poles, double PolesDoubt);
}
