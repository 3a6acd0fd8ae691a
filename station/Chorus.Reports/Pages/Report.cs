using System.Text;
using Chorus.Analysis;
using Chorus.Analysis.Baselines;
using Chorus.Analysis.Conditions;
using Chorus.Hil;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Reports.Text;

namespace Chorus.Reports.Pages;

/// <summary>One self-contained page about a design. It shows whatever it is given; on a site there is no plant.</summary>
internal sealed record Report(Topology Topology, DesignResult Design)
{
    /// <summary>Poles, responses and the LQR take cubic time.</summary>
    private const int MostStates = 800;

    private const int MostGainRows = 3000;

    public Plant? Plant { get; init; }

    public IReadOnlyList<Progress> Steps { get; init; } = [];

    public Rehearsal? Run { get; init; }

    public MethodCost[]? Methods { get; init; }

    public byte[] ToHtml()
    {
        var graph = new Decomposition(Topology);
        var model = Plant is { States: <= MostStates } && Design.Subsystems.All(gain => gain.Law is not null) ? new WholeModel(Plant) : null;
        var gains = model is null ? [] : Design.LawsFor(model.Plant.Subsystems);
        var k = model?.Gain(gains);
        var poles = model is null || k is null ? [] : Spectrum.Eigenvalues(model.A - model.B * k);
        double? cost = model is null || k is null ? Design.TrueCost : model.Cost(k);

        var page = new StringBuilder(Heading(graph, cost));
        page.Append(Run is null ? "" : Html.Section(
            "Rehearsal on the mock plant", $"{RehearsalText.Headline(Run)}. Signals are deviations from the operating point.",
            Html.Table([], RehearsalText.Facts(Run)), Responses.Draw(Run.Scenario.Model.Plant, Run.History.Rows)));
        page.Append(Html.Section(
            "Graph and cliques",
            $"{Wording.Count(graph.Tree.Count, "clique")} (shaded) of at most "
            + $"{Wording.Count(graph.Tree.Max(clique => clique.Members.Count), "subsystem")}, with "
            + $"{Wording.Count(graph.AddedEdges.Count, "added edge")}. A model is shared only within the cliques that contain it.",
            graph.Nodes.Length <= GraphPicture.MostNodes ? GraphPicture.Draw(graph) : "<p>The graph is too large to draw.</p>"));
        page.Append("<div class=\"grid\">").Append(Costs(model, cost));
        page.Append(Steps.Count == 0 ? ""
            : Html.Section("Convergence", "How far each iterate is from feasible (residual) and from optimal (gap).", Charts.Residuals(Steps)));
        page.Append(model is null ? "" : Html.Section(
            "Poles", $"The slowest closed-loop pole is at {PlantClasses.Describe(poles.MaxBy(pole => pole.Real))}.",
            Charts.Poles(Spectrum.Eigenvalues(model.A), poles)));
        page.Append(Gains()).Append("</div>");
        page.Append(Run is not null || model is null || cost is null ? "" : Html.Section(
            "Time response", "The continuous loop, released with every state at its standard deviation under the design's noise.",
            Responses.Draw(model.Plant, Responses.Release(model, gains, Design, poles))));
        page.Append("<footer>Costs are squared H2 norms. Proofs are about the linear model: saturation, quantization and filters are outside them. ")
            .Append(Plant?.Source is { } source ? $"<br>Model: {Html.Text(source)}" : "").Append("</footer>");
        return Encoding.UTF8.GetBytes(Html.Page($"{Topology.Name}: Chorus report", page.ToString()));
    }

    private string Heading(Decomposition graph, double? cost)
    {
        string[] tiles =
        [
            Html.Tile("subsystems", $"{graph.Nodes.Length}"),
            Html.Tile("states", $"{graph.Nodes.Sum(node => node.States)}"),
            Design.Iterations == 0 ? ""
                : Html.Tile($"{(Design.Method.StartsWith("admm", StringComparison.Ordinal) ? "rounds" : "steps")} of {Design.Method}", $"{Design.Iterations}"),
            Design.CostBound is null ? "" : Html.Tile("proven cost", Table.Figure(Design.CostBound)),
            cost is null ? "" : Html.Tile("true cost", Table.Figure(cost)),
            Design.MaxSampleAgeSeconds is { } age ? Html.Tile("proven sample age", Wording.Time(age)) : "",
        ];
        string badges = Badge(DesignFile.Name(Design.Status), Design.Status == DesignStatus.Certified)
            + (Run is null ? "" : Badge($"{Run.Verdict}", Run.Verdict == Verdict.Held));
        return $"<h1>{Html.Text(Topology.Name)}{badges}</h1>"
            + $"<p>Decentralized control, u = −K x, with each subsystem measuring only its own state.</p><div class=\"tiles\">{string.Concat(tiles)}</div>"
            + string.Concat(Design.Notes.Select(note => $"<p class=\"note\">{Html.Text(note)}</p>"));

        static string Badge(string text, bool good) => $"<span class=\"badge{(good ? " good" : "")}\">{text.ToUpperInvariant()}</span>";
    }

    private string Costs(WholeModel? model, double? cost)
    {
        var methods = Methods
            ?? (model is null ? []
                : [new("admm", "true cost", cost), new("", "centralized LQR", Lqr.CentralizedCost(model))]);
        List<(string Name, double? Cost, bool IsOurs)> bars = [.. methods.Select(method => (method.Name, method.TrueCost, method.Key == "admm"))];
        bars.InsertRange(0, Design.CostBound is null ? [] : [("proven bound", Design.CostBound, true)]);
        return bars.Count < 2 ? ""
            : Html.Section("Costs", "Lower is better. Centralized LQR uses every state for every input, and no gain can beat it.", Charts.Costs(bars));
    }

    private string Gains()
    {
        var subsystems = Plant?.Subsystems.ToDictionary(s => s.Id);
        var rows = Design.Subsystems.SelectMany(gain => (gain.Law?.Gain.Values ?? []).Select((value, at) =>
        {
            var (i, j) = Math.DivRem(at, gain.Law?.Gain.Columns ?? 1);
            var (input, state) = subsystems?[gain.Id] is { } s ? (s.Input(i), s.State(j)) : (new Signal($"u{i + 1}", ""), new Signal($"x{j + 1}", ""));
            return new[] { at == 0 ? gain.Id : "", j == 0 ? input.Name : "", state.Name, $"{value:G6}",
                state.Unit.Length > 0 ? $"{input.Unit} per {state.Unit}" : input.Unit };
        })).ToList();
        return rows.Count == 0 ? "" : Html.Section(
            "Gains",
            (Design.Status == DesignStatus.Certified ? "Each input is minus the sum of its gains times their states."
                : "These gains are not proven, and cannot be armed.")
            + (rows.Count > MostGainRows ? $" The first {MostGainRows} are shown." : ""),
            Html.Table(["subsystem", "input", "state", "gain", "unit"], rows.Take(MostGainRows)));
    }
}
