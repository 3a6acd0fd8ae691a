using System.Numerics;
using System.Text;
using Chorus.Model.Graph;

namespace Chorus.Reports.Pages;

/// <summary>The plant's graph over its cliques, as SVG.</summary>
internal sealed class GraphPicture
{
    public const int MostNodes = 1000;

    private const int LongestLabel = 14;
    private const int TooManyForThickArcs = 150;

    /// <summary>The width of a clique's outline, in radii of a node.</summary>
    private const double CliqueStroke = 4.4;

    /// <summary>The length of an arrow's barb, in radii of a node.</summary>
    private const double BarbLength = 1.2;
    private const double BarbRadians = 0.4;

    private readonly StringBuilder svg = new();
    private readonly HashSet<Arc> arcs = [];
    private readonly Decomposition graph;
    private readonly GraphLayout layout;
    private readonly double radius;

    private GraphPicture(Decomposition graph)
    {
        this.graph = graph;
        foreach (var (to, node) in graph.Nodes.Index())
        {
            foreach (string from in node.DrivenBy)
            {
                arcs.Add(new Arc(graph.IndexOf(from), to));
            }
        }

        layout = GraphLayout.Of(graph.Nodes.Length, arcs);
        radius = Math.Clamp(layout.Spacing / 8, 2.5, 11);
    }

    private bool IsSmall => graph.Nodes.Length <= GraphLayout.MostLabels;

    public static string Draw(Decomposition graph)
    {
        List<LegendEntry> legend = [new("in one clique", Palette.Grey), new("in several cliques", Palette.Ink)];
        if (graph.AddedEdges.Count > 0)
        {
            legend.Add(new LegendEntry("dashed: added to make the graph chordal", Palette.Vermilion));
        }

        return Html.Figure(new GraphPicture(graph).ToSvg(), "", legend);
    }

    /// <summary>Andrew's monotone chain. A single point is doubled, so that its stroke is drawn.</summary>
    private static List<Complex> ConvexHull(IEnumerable<Complex> points)
    {
        var sorted = points.OrderBy(p => p.Real).ThenBy(p => p.Imaginary).ToList();
        return [.. HalfHull(sorted), .. HalfHull(Enumerable.Reverse(sorted))];
    }

    private static List<Complex> HalfHull(IEnumerable<Complex> sweep)
    {
        List<Complex> chain = [];
        foreach (var p in sweep)
        {
            while (chain is [.., var a, var b] && Cross(b - a, p - a) <= 0)
            {
                chain.RemoveAt(chain.Count - 1);
            }

            chain.Add(p);
        }

        return chain;
    }

    private static double Cross(Complex a, Complex b) => (Complex.Conjugate(a) * b).Imaginary;

    private string ToSvg()
    {
        svg.Append($"<svg viewBox=\"0 0 {GraphLayout.Width} {layout.Height:F0}\" role=\"img\" ");
        svg.Append("stroke-linejoin=\"round\" stroke-linecap=\"round\">");
        DrawCliques();
        DrawAddedEdges();
        DrawArcs();
        DrawNodes();
        svg.Append("</svg>");
        return svg.ToString();
    }

    private void DrawCliques()
    {
        double opacity = IsSmall ? 0.2 : 0.11;
        foreach (var clique in graph.Tree)
        {
            string colour = Palette.Series[clique.Index % Palette.Series.Length];
            var hull = ConvexHull(clique.Members.Select(node => layout.Positions[node]));
            string points = string.Join(' ', hull.Select(p => $"{p.Real:F1},{p.Imaginary:F1}"));
            string names = string.Join(", ", graph.Names(clique.Members));
            svg.Append($"<polygon points=\"{points}\" fill=\"{colour}\" stroke=\"{colour}\" ");
            svg.Append($"stroke-width=\"{CliqueStroke * radius:F1}\" opacity=\"{opacity}\">");
            svg.Append($"<title>{Html.Text(names)}</title></polygon>\n");
        }
    }

    private void DrawAddedEdges()
    {
        double width = IsSmall ? 1.5 : 0.6;
        string pen = $"stroke=\"{Palette.Vermilion}\" stroke-dasharray=\"3 5\" stroke-width=\"{width}\"";
        foreach (string[] ends in graph.AddedEdges)
        {
            DrawLine(layout.Positions[graph.IndexOf(ends[0])], layout.Positions[graph.IndexOf(ends[1])], pen);
        }
    }

    /// <summary>A coupling that goes one way is an arrow, and two that go both ways are one plain line.</summary>
    private void DrawArcs()
    {
        double width = IsSmall && arcs.Count < TooManyForThickArcs ? 1.5 : 0.7;
        string pen = $"stroke=\"{Palette.DarkGrey}\" stroke-width=\"{width}\"";
        foreach (var arc in arcs)
        {
            var from = layout.Positions[arc.From];
            var to = layout.Positions[arc.To];
            if (!arcs.Contains(arc.Reversed))
            {
                DrawArrow(from, to, pen);
            }
            else if (arc.From < arc.To)
            {
                DrawLine(from, to, pen);
            }
        }
    }

    private void DrawNodes()
    {
        foreach (var (p, plan) in layout.Positions.Zip(graph.Subsystems))
        {
            string fill = plan.IsOverlapping ? Palette.Ink : Palette.Grey;
            svg.Append($"<circle cx=\"{p.Real:F1}\" cy=\"{p.Imaginary:F1}\" r=\"{radius:F1}\" fill=\"{fill}\" ");
            svg.Append($"stroke=\"#fff\"><title>{Html.Text(plan.Id)}</title></circle>\n");
            if (IsSmall)
            {
                DrawLabel(p, plan.Id);
            }
        }
    }

    private void DrawLabel(Complex node, string id)
    {
        string label = id.Length > LongestLabel ? id[..(LongestLabel - 1)] + "…" : id;
        svg.Append($"<text x=\"{node.Real:F1}\" y=\"{node.Imaginary - radius - 6:F1}\" text-anchor=\"middle\" ");
        svg.Append($"font-size=\"14\">{Html.Text(label)}</text>\n");
    }

    private void DrawArrow(Complex from, Complex to, string pen)
    {
        DrawLine(from, to, pen);

        // The tip touches the node's circle.
        var direction = (to - from) / GraphLayout.Distance(to, from);
        var inset = radius * direction;
        DrawBarb(-BarbRadians);
        DrawBarb(BarbRadians);

        void DrawBarb(double radians)
        {
            var barbEnd = to - inset * (1 + Complex.FromPolarCoordinates(BarbLength, radians));
            DrawLine(to - inset, barbEnd, pen);
        }
    }

    private void DrawLine(Complex a, Complex b, string pen) =>
        svg.Append($"<path d=\"M{a.Real:F1} {a.Imaginary:F1}L{b.Real:F1} {b.Imaginary:F1}\" {pen}/>\n");
}
