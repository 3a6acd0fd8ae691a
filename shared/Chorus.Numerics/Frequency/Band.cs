namespace Chorus.Numerics.Frequency;

/// <summary>
/// A range of frequencies in rad/s, with a Gauss–Legendre rule for (1/π)∫ dω over it. The rule is uniform in ln ω,
/// so that a resonance is as wide at any frequency; a band from zero uses ω, and one to infinity 1/ω.
/// </summary>
public sealed record Band(double Low, double High)
{
    public const int Points = 16;

    /// <summary>A band at either end is split at this ratio to its finite limit.</summary>
    private const double EndRatio = 4;

    private static readonly double[] Nodes = [.. Enumerable.Range(0, Points).Select(Node)];
    private static readonly double[] Weights = Array.ConvertAll(Nodes, x => 2 / ((1 - x * x) * Math.Pow(Slope(x), 2)));

    /// <summary>All frequencies, in three bands around a typical one.</summary>
    public static Band[] Around(double rate) =>
        [new(0, rate / 2), new(rate / 2, 2 * rate), new(2 * rate, double.PositiveInfinity)];

    /// <summary>
    /// Far more than the rule's error once the band is resolved: the size of the integrand's last two Legendre
    /// coefficients, whereas the rule is exact to twice their degree.
    /// </summary>
    /// <param name="terms">Each point's weight times the integrand there.</param>
    public static double Doubt(ReadOnlySpan<double> terms)
    {
        double last = 0;
        double lastButOne = 0;
        for (int i = 0; i < Points; i++)
        {
            last += terms[i] * Legendre(Points - 1, Nodes[i]);
            lastButOne += terms[i] * Legendre(Points - 2, Nodes[i]);
        }

        return Math.Sqrt(2 * Points) * (Math.Abs(last) + Math.Abs(lastButOne));
    }

    public (double Frequency, double Weight) Point(int i)
    {
        double share = (1 + Nodes[i]) / 2;
        double weight = Weights[i] / (2 * Math.PI);
        if (Low == 0)
        {
            return (High * share, High * weight);
        }

        if (double.IsInfinity(High))
        {
            return (Low / share, Low / (share * share) * weight);
        }

        double frequency = Low * Math.Pow(High / Low, share);
        return (frequency, frequency * Math.Log(High / Low) * weight);
    }

    public Band[] Halves()
    {
        double middle = this switch
        {
            { Low: 0 } => High / EndRatio,
            { High: double.PositiveInfinity } => Low * EndRatio,
            _ => Math.Sqrt(Low * High),
        };
        return [new(Low, middle), new(middle, High)];
    }

    /// <summary>A root of the Legendre polynomial, by Newton's method from Tricomi's estimate.</summary>
    private static double Node(int i)
    {
        double x = -Math.Cos(Math.PI * (i + 0.75) / (Points + 0.5));
        for (int step = 0; step < 5; step++)
        {
            x -= Legendre(Points, x) / Slope(x);
        }

        return x;
    }

    private static double Slope(double x) => Points * (Legendre(Points - 1, x) - x * Legendre(Points, x)) / (1 - x * x);

    private static double Legendre(int degree, double x)
    {
        double previous = 0;
        double value = 1;
        for (int k = 0; k < degree; k++)
        {
            double next = ((2 * k + 1) * x * value - k * previous) / (k + 1);
            previous = value;
            value = next;
        }

        return value;
    }
}
