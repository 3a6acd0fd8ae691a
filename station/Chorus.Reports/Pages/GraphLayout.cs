using System.Numerics;

namespace Chorus.Reports.Pages;

/// <summary>A coupling from one node to another, by their indices.</summary>
public readonly record struct Arc(int From, int To)
{
    public Arc Reversed => new(To, From);
}

/// <summary>Where a graph's nodes go on the page, as points of the complex plane.</summary>
/// <param name="Spacing">About the length of one edge.</param>
public sealed record GraphLayout(Complex[] Positions, double Height, double Spacing)
{
    public const double Width = 1000;

    /// <summary>A graph of up to this many nodes leaves room for their names.</summary>
    public const int MostLabels = 30;

    private const double Border = 50;
    private const double LabelledHeight = 420;
    private const double UnlabelledHeight = 600;

    /// <summary>A graph of up to this many nodes is not stretched across the page.</summary>
    private const int FewNodes = 12;
    private const double WidestSpacingOfFew = 160;
    private const double WidestSpacing = 600;

    private const int Sweeps = 60;
    private const double LastRate = 0.01;

    /// <summary>Keeps a division by the distance of two points finite.</summary>
    private const double LeastDistance = 1e-9;

    public static GraphLayout Of(int nodes, IReadOnlyCollection<Arc> arcs)
    {
        var pairs = AllPairs(nodes, arcs);
        var positions = MinimizeStress(nodes, pairs);
        return FitToPage(Level(positions));
    }

    /// <summary>Never quite zero.</summary>
    public static double Distance(Complex a, Complex b) => Math.Max((a - b).Magnitude, LeastDistance);

    private static NodePair[] AllPairs(int nodes, IReadOnlyCollection<Arc> arcs)
    {
        var neighbours = arcs.Concat(arcs.Select(arc => arc.Reversed)).ToLookup(arc => arc.From, arc => arc.To);
        int hopsIfUnconnected = 1 + (int)Math.Sqrt(nodes);
        List<NodePair> pairs = [];
        for (int a = 0; a < nodes; a++)
        {
            var hops = HopsFrom(a, neighbours);
            for (int b = 0; b < a; b++)
            {
                pairs.Add(new NodePair(a, b, hops.GetValueOrDefault(b, hopsIfUnconnected)));
            }
        }

        return [.. pairs];
    }

    /// <summary>Breadth-first search.</summary>
    private static Dictionary<int, int> HopsFrom(int start, ILookup<int, int> neighbours)
    {
        var hops = new Dictionary<int, int> { [start] = 0 };
        var queue = new Queue<int>([start]);
        while (queue.TryDequeue(out int node))
        {
            foreach (int next in neighbours[node])
            {
                if (hops.TryAdd(next, hops[node] + 1))
                {
                    queue.Enqueue(next);
                }
            }
        }

        return hops;
    }

    /// <summary>
    /// Stress minimization by pairwise steps (Zheng, Pawar and Goodman, 2019): distances on the page follow those in
    /// the graph.
    /// </summary>
    private static Complex[] MinimizeStress(int nodes, NodePair[] pairs)
    {
        var random = new Random(1);
        var at = new Complex[nodes];
        for (int i = 0; i < nodes; i++)
        {
            double x = random.NextDouble();
            double y = random.NextDouble();
            at[i] = new Complex(x, y);
        }

        int diameter = pairs.Select(pair => pair.Hops).DefaultIfEmpty(1).Max();
        double firstRate = Math.Pow(diameter, 2);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            random.Shuffle(pairs);
            double rate = firstRate * Math.Pow(LastRate / firstRate, sweep / (Sweeps - 1.0));
            foreach (var (a, b, hops) in pairs)
            {
                double weight = Math.Min(1, rate / hops / hops);
                double excess = 1 - hops / Distance(at[a], at[b]);
                var move = (at[a] - at[b]) * (0.5 * weight * excess);
                at[a] -= move;
                at[b] += move;
            }
        }

        return at;
    }

    /// <summary>Centres the points, and turns their long axis level.</summary>
    private static Complex[] Level(Complex[] points)
    {
        var centre = points.Aggregate(Complex.Add) / points.Length;
        var centred = Array.ConvertAll(points, p => p - centre);

        // Squaring doubles each angle, so that both ends of the long axis add up.
        var sumOfSquares = centred.Select(p => p * p).Aggregate(Complex.Add);
        var turn = Complex.FromPolarCoordinates(1, -0.5 * sumOfSquares.Phase);
        return Array.ConvertAll(centred, p => p * turn);
    }

    private static GraphLayout FitToPage(Complex[] points)
    {
        var low = new Complex(points.Min(p => p.Real), points.Min(p => p.Imaginary));
        var high = new Complex(points.Max(p => p.Real), points.Max(p => p.Imaginary));
        var span = high - low;

        double mostHeight = points.Length <= MostLabels ? LabelledHeight : UnlabelledHeight;
        double mostScale = points.Length <= FewNodes ? WidestSpacingOfFew : WidestSpacing;
        double fittingScale = Math.Min((Width - 2 * Border) / span.Real, mostHeight / span.Imaginary);
        double scale = Math.Min(mostScale, fittingScale);

        var corner = new Complex((Width - scale * span.Real) / 2, Border);
        var positions = Array.ConvertAll(points, p => (p - low) * scale + corner);
        return new GraphLayout(positions, Height: scale * span.Imaginary + 2 * Border, Spacing: scale);
    }

    /// <summary>Two nodes, and how many edges apart they are.</summary>
    private readonly record struct NodePair(int A, int B, int Hops);
}
