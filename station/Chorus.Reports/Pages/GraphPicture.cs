using System.Numerics;
using System.Text;
using Chorus.Model.Graph;

namespace Chorus.Reports.Pages;

/// <summary>The plant's graph over its cliques, as SVG.</summary>
internal static class GraphPicture
{
    public const int MostNodes = 1000;

    private const int MostLabels = 30, Sweeps = 60;
    private const double Width = 1000, Border = 50;

    public static string Draw(Decomposition graph)
    {
        var edges = graph.Nodes.SelectMany((node, to) => node.DrivenBy.Select(from => (From: graph.IndexOf(from), To: to))).ToHashSet();
        var (at, height, spacing) = Fit(Layout(graph.Nodes.Length, edges));
        double radius = Math.Clamp(spacing / 8, 2.5, 11);
        bool small = at.Length <= MostLabels;
        var svg = new StringBuilder($"<svg viewBox=\"0 0 {Width} {height:F0}\" role=\"img\" stroke-linejoin=\"round\" stroke-linecap=\"round\">");
        foreach (var clique in graph.Tree)
        {
            string colour = Html.Colours[clique.Index % Html.Colours.Length];
            svg.Append($"<polygon points=\"{string.Join(' ', Hull(clique.Members.ConvertAll(i => at[i])).Select(p => $"{p.Real:F1},{p.Imaginary:F1}"))}\" "
                + $"fill=\"{colour}\" stroke=\"{colour}\" ")
                .Append($"stroke-width=\"{4.4 * radius:F1}\" "
                    + $"opacity=\"{(small ? 0.2 : 0.11)}\"><title>{Html.Text(string.Join(", ", graph.Names(clique.Members)))}</title></polygon>\n");
        }

        graph.AddedEdges.ForEach(
            edge => Connect(at[graph.IndexOf(edge[0])], at[graph.IndexOf(edge[1])],
                $"stroke=\"{Html.Colours[1]}\" stroke-dasharray=\"3 5\" stroke-width=\"{(small ? 1.5 : 0.6)}\""));
        foreach (var (from, to) in edges.Where(edge => edge.From < edge.To || !edges.Contains((edge.To, edge.From))))
        {
            string pen = $"stroke=\"#52606d\" stroke-width=\"{(small && edges.Count < 150 ? 1.5 : 0.7)}\"";
            var along = (at[to] - at[from]) / Math.Max((at[to] - at[from]).Magnitude, 1e-9);
            Connect(at[from], at[to], pen);
            foreach (double turn in edges.Contains((to, from)) ? [] : (double[])[-0.4, 0.4])
            {
                Connect(at[to] - radius * along, at[to] - radius * along * (1 + Complex.FromPolarCoordinates(1.2, turn)), pen);
            }
        }

        foreach (var (p, plan) in at.Zip(graph.Subsystems))
        {
            svg.Append($"<circle cx=\"{p.Real:F1}\" cy=\"{p.Imaginary:F1}\" r=\"{radius:F1}\" fill=\"{(plan.IsOverlapping ? "#1c2733" : Html.Grey)}\" "
                + $"stroke=\"#fff\"><title>{Html.Text(plan.Id)}</title></circle>\n")
                .Append(small
                    ? $"<text x=\"{p.Real:F1}\" y=\"{p.Imaginary - radius - 6:F1}\" text-anchor=\"middle\" "
                        + $"font-size=\"14\">{Html.Text(plan.Id.Length > 14 ? plan.Id[..13] + "…" : plan.Id)}</text>\n" : "");
        }

        return Html.Figure(
            svg.Append("</svg>").ToString(), "",
            [("in one clique", Html.Grey), ("in several cliques", "#1c2733"),
                .. graph.AddedEdges.Count > 0 ? [("dashed: added to make the graph chordal", Html.Colours[1])] : Array.Empty<(string, string)>()]);

        void Connect(Complex a, Complex b, string pen) => svg.Append($"<path d=\"M{a.Real:F1} {a.Imaginary:F1}L{b.Real:F1} {b.Imaginary:F1}\" {pen}/>\n");
    }

    /// <summary>Stress minimization by pairwise steps (Zheng, Pawar and Goodman, 2019): distances on the page follow those in the graph.</summary>
    private static Complex[] Layout(int count, HashSet<(int From, int To)> edges)
    {
        var neighbours = edges.Concat(edges.Select(edge => (From: edge.To, To: edge.From))).ToLookup(edge => edge.From, edge => edge.To);
        var pairs = new List<(int A, int B, int Hops)>();
        for (int a = 0; a < count; a++)
        {
            var hops = new Dictionary<int, int> { [a] = 0 };
            for (var queue = new Queue<int>([a]); queue.TryDequeue(out int node);)
            {
                neighbours[node].Where(next => hops.TryAdd(next, hops[node] + 1)).ToList().ForEach(queue.Enqueue);
            }

            pairs.AddRange(Enumerable.Range(0, a).Select(b => (a, b, hops.GetValueOrDefault(b, 1 + (int)Math.Sqrt(count)))));
        }

        var random = new Random(1);
        var (order, at) = (pairs.ToArray(), Enumerable.Range(0, count).Select(_ => new Complex(random.NextDouble(), random.NextDouble())).ToArray());
        double first = Math.Pow(pairs.Select(pair => pair.Hops).DefaultIfEmpty(1).Max(), 2);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            random.Shuffle(order);
            double rate = first * Math.Pow(0.01 / first, sweep / (Sweeps - 1.0));
            foreach (var (a, b, hops) in order)
            {
                var move = (at[a] - at[b]) * (0.5 * Math.Min(1, rate / hops / hops) * (1 - hops / Math.Max((at[a] - at[b]).Magnitude, 1e-9)));
                (at[a], at[b]) = (at[a] - move, at[b] + move);
            }
        }

        return at;
    }

    /// <summary>Turns the long axis level, and scales to the page.</summary>
    private static (Complex[] At, double Height, double Spacing) Fit(Complex[] at)
    {
        var centre = at.Aggregate(Complex.Add) / at.Length;
        var turn = Complex.FromPolarCoordinates(1, -0.5 * at.Select(p => (p - centre) * (p - centre)).Aggregate(Complex.Add).Phase);
        at = Array.ConvertAll(at, p => (p - centre) * turn);
        Complex low = new(at.Min(p => p.Real), at.Min(p => p.Imaginary)), span = new Complex(at.Max(p => p.Real), at.Max(p => p.Imaginary)) - low;
        double scale = Math.Min(
            at.Length <= 12 ? 160 : 600, Math.Min((Width - 2 * Border) / span.Real, (at.Length <= MostLabels ? 420 : 600) / span.Imaginary));
        return (Array.ConvertAll(at, p => (p - low) * scale + new Complex((Width - scale * span.Real) / 2, Border)), scale * span.Imaginary + 2 * Border,
            scale);
    }

    /// <summary>Andrew's monotone chain. A single point is doubled, so that its stroke is drawn.</summary>
    private static List<Complex> Hull(List<Complex> points)
    {
        var sorted = points.OrderBy(p => p.Real).ThenBy(p => p.Imaginary).ToList();
        return [.. Half(sorted), .. Half(Enumerable.Reverse(sorted))];

        static List<Complex> Half(IEnumerable<Complex> sweep)
        {
            var chain = new List<Complex>();
            foreach (var p in sweep)
            {
                while (chain is [.., var a, var b] && (Complex.Conjugate(b - a) * (p - a)).Imaginary <= 0)
                {
                    chain.RemoveAt(chain.Count - 1);
                }

                chain.Add(p);
            }

            return chain;
        }
    }
}
