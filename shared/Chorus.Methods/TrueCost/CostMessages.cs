using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Frequency;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.TrueCost;

// The messages of one integration, in their order.

/// <summary>Supervisor to a subsystem: the law whose cost is wanted, and which a refinement starts from.</summary>
/// <param name="X">Its block of a certificate, which serves as coordinates.</param>
internal sealed record TuneCommand(ControlLaw Law, Matrix? X) : IMessageBody
{
    public MessageKind Kind => MessageKind.Tune;

    public static TuneCommand Read(Message message, int inputs)
    {
        var reader = message.Read();
        return new TuneCommand(reader.Law(reader.Matrix(inputs)), reader.OptionalMatrix());
    }

    public double[] Write() => new Payload().Add(-Law.D).AddStatesOf(Law).AddOptional(X).ToArray();
}

/// <summary>Subsystem to supervisor: it has the law.</summary>
/// <param name="Rate">The geometric mean of the sizes of its own loop's poles.</param>
internal sealed record TunedAnswer(double Rate) : IMessageBody
{
    public MessageKind Kind => MessageKind.Tuned;

    public static TunedAnswer Read(Message message) => new(message.Read().Number());

    public double[] Write() => [Rate];
}

/// <summary>Supervisor to subsystems and cliques: integrate the cost of the present laws.</summary>
internal sealed record IntegrateCommand : IMessageBody
{
    public MessageKind Kind => MessageKind.Integrate;

    public double[] Write() => [];
}

/// <summary>Subsystem to its home clique: Â, N = MM' and W = Q + K'RK, in the coordinates of its port.</summary>
internal sealed record ClosedLoopMessage(Matrix Closed, Matrix Noise, Matrix Weight) : IMessageBody
{
    public MessageKind Kind => MessageKind.ClosedLoop;

    public static ClosedLoopMessage Read(Message message, int order)
    {
        var reader = message.Read();
        return new ClosedLoopMessage(
            Closed: reader.Matrix(order, order),
            Noise: reader.Matrix(order, order),
            Weight: reader.Matrix(order, order));
    }

    public double[] Write() => new Payload().Add(Closed, Noise, Weight).ToArray();
}

/// <summary>Down the tree: the points of some bands. The bands of one integration are numbered as they come.</summary>
internal sealed record BandsMessage(double[] Frequencies, double[] Weights) : IMessageBody
{
    public MessageKind Kind => MessageKind.Bands;

    public static BandsMessage Of(IEnumerable<Band> bands)
    {
        var points = bands.SelectMany(band => Enumerable.Range(0, Band.Points).Select(band.Point)).ToList();
        return new BandsMessage(
            [.. points.Select(point => point.Frequency)], [.. points.Select(point => point.Weight)]);
    }

    public static BandsMessage Read(Message message)
    {
        int points = message.Values.Length / (2 * Band.Points) * Band.Points;
        return new BandsMessage(message.Values[..points], message.Values[points..(2 * points)]);
    }

    public double[] Write() => [.. Frequencies, .. Weights];
}

/// <summary>Up the tree a Schur complement, and then down it the inverse, on a separator at all those points.</summary>
/// <param name="Values">As <see cref="ResolventFront.Write"/> writes them.</param>
internal readonly record struct ResolventMessage(double[] Values) : IMessageBody
{
    public MessageKind Kind => MessageKind.Resolvent;

    public static ResolventMessage Read(Message message, int length) => message.Values.Length == length
        ? new ResolventMessage(message.Values)
        : throw new ProtocolException("A frequency response does not fit the plan.");

    public double[] Write() => Values;
}

/// <summary>Up the tree: each point's term in three integrals, summed over the subtree.</summary>
/// <param name="Cost">Of tr(WS).</param>
/// <param name="Poles">Of 2 Re tr G, to which each stable pole adds 1 and each unstable one −1.</param>
/// <param name="Tails">Of 2 Im tr G, in which a pole shows from afar, however narrow its resonance is.</param>
internal sealed record IntegrandMessage(double[] Cost, double[] Poles, double[] Tails) : IMessageBody
{
    public MessageKind Kind => MessageKind.Integrand;

    public static IntegrandMessage Zero(int points) => new(new double[points], new double[points], new double[points]);

    public void Add(Message message)
    {
        var reader = message.Read();
        Kernels.AddScaled(Cost, 1, reader.Take(Cost.Length));
        Kernels.AddScaled(Poles, 1, reader.Take(Poles.Length));
        Kernels.AddScaled(Tails, 1, reader.Take(Tails.Length));
    }

    public double[] Write() => [.. Cost, .. Poles, .. Tails];
}

/// <summary>Down the tree, in place of more bands: these, by their numbers, make up the whole rule.</summary>
internal sealed record CollectMessage(int[] Bands) : IMessageBody
{
    public MessageKind Kind => MessageKind.Collect;

    public static CollectMessage Read(Message message, int count)
    {
        var reader = message.Read();
        return new CollectMessage(Array.ConvertAll(message.Values, _ => reader.Integer(count - 1)));
    }

    public double[] Write() => Array.ConvertAll(Bands, band => (double)band);
}

/// <summary>Home clique to a subsystem: its diagonal blocks of two integrals.</summary>
/// <param name="Covariance">Of S: the loop's Gramian L.</param>
/// <param name="Sensitivity">Of GᴴWS: the product PL with the other Gramian.</param>
internal sealed record MomentsMessage(Matrix Covariance, Matrix Sensitivity) : IMessageBody
{
    public MessageKind Kind => MessageKind.Moments;

    public static MomentsMessage Read(Message message, int order)
    {
        var reader = message.Read();
        return new MomentsMessage(Covariance: reader.Matrix(order, order), Sensitivity: reader.Matrix(order, order));
    }

    public double[] Write() => new Payload().Add(Covariance, Sensitivity).ToArray();
}

/// <summary>Subsystem to supervisor: the gradients of the true cost and of its bound, in its own coordinates.</summary>
/// <param name="OfBound">Zero unless the run has just solved for the bound.</param>
/// <param name="Law">The law that they are of.</param>
internal sealed record SlopeAnswer(Matrix OfCost, Matrix OfBound, ControlLaw Law) : IMessageBody
{
    public MessageKind Kind => MessageKind.Slope;

    public static SlopeAnswer Read(Message message, int inputs)
    {
        var reader = message.Read();
        var ofCost = reader.Matrix(inputs);
        return new SlopeAnswer(ofCost, reader.Matrix(inputs, ofCost.Columns), reader.Law(reader.Matrix(inputs)));
    }

    public double[] Write() => new Payload().Add(OfCost, OfBound, -Law.D).AddStatesOf(Law).ToArray();
}
