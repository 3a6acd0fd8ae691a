using System.Text;
using Chorus.Analysis;
using Chorus.Analysis.Baselines;
using Chorus.Analysis.Conditions;
using Chorus.Analysis.Robustness;
using Chorus.Hil;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Reports.Text;

namespace Chorus.Reports.Pages;

/// <summary>One self-contained page about a design.</summary>
/// <remarks>It shows whatever it is given; on a site there is no plant.</remarks>
public sealed record Report(Topology Topology, DesignResult Design)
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
        bool hasLaws = Design.Subsystems.All(gain => gain.Law is not null);
        int ownStates = Design.Subsystems.Sum(gain => gain.Law?.Order ?? 0);
        bool isSmall = Plant?.States + ownStates <= MostStates;
        var loop = Plant is not null && hasLaws && isSmall ? new ClosedLoop(Plant, Design) : null;

        // A section with nothing to show is empty.
        string body = string.Concat(
            Heading(graph, loop is null ? Design.TrueCost : loop.Cost),
            RehearsalSection(),
            GraphSection(graph),
            Html.Grid(CostSection(loop), ConvergenceSection(), PoleSection(loop), GainSection()),
            MarginSection(loop?.Robustness),
            ResponseSection(loop),
            Footer());
        return Encoding.UTF8.GetBytes(Html.Page($"{Topology.Name}: Chorus report", body));
    }

    private static string Badge(string text, bool good)
    {
        string classes = good ? "badge good" : "badge";
        return $"<span class=\"{classes}\">{text.ToUpperInvariant()}</span>";
    }

    private static string GraphSection(Decomposition graph)
    {
        string cliques = Wording.Count(graph.Tree.Count, "clique");
        string largest = Wording.Count(graph.Tree.Max(clique => clique.Members.Count), "subsystem");
        string addedEdges = Wording.Count(graph.AddedEdges.Count, "added edge");
        string picture = graph.Nodes.Length <= GraphPicture.MostNodes
            ? GraphPicture.Draw(graph)
            : "<p>The graph is too large to draw.</p>";
        return Html.Section(
            "Graph and cliques",
            $"{cliques} (shaded) of at most {largest}, with {addedEdges}. "
                + "A model is shared only within the cliques that contain it.",
            picture);
    }

    private static string PoleSection(ClosedLoop? loop)
    {
        if (loop is null)
        {
            return "";
        }

        var slowest = loop.Poles.MaxBy(pole => pole.Real);
        var openLoopPoles = Spectrum.Eigenvalues(new WholeModel(loop.Plant).A);
        return Html.Section(
            "Poles",
            $"The slowest closed-loop pole is at {PlantClasses.Describe(slowest)}.",
            PoleChart.Draw(openLoopPoles, loop.Poles));
    }

    private static string MarginSection(LoopRobustness? robustness) => robustness is null
        ? ""
        : Html.Section(
            "Margins",
            $"{RobustnessText.Caption}. {RobustnessText.Losses(robustness)}",
            Html.Table(RobustnessText.Header, RobustnessText.Rows(robustness)));

    /// <summary>What a column of K multiplies: a state or its estimate, and after those an integral.</summary>
    private static Signal GainColumn(Subsystem? subsystem, int column)
    {
        if (subsystem is null || column >= subsystem.States + subsystem.Integrals.Count)
        {
            return new Signal($"x{column + 1}", "");
        }

        if (column < subsystem.States)
        {
            var state = subsystem.State(column);
            return subsystem.Outputs is null ? state : state with { Name = $"estimate of {state.Name}" };
        }

        var reading = subsystem.Reading(subsystem.Integrals[column - subsystem.States].Reading);
        return new Signal($"integral of {reading.Name}", $"{reading.Unit} s".Trim());
    }

    /// <summary>One row for each entry of K.</summary>
    /// <param name="subsystem">Has the signals' names and units, if the plant is known.</param>
    private static IEnumerable<string[]> GainRows(LocalGain gain, Subsystem? subsystem)
    {
        if (gain.Law?.Feedback is not { } k)
        {
            yield break;
        }

        foreach (var (at, value) in k.Values.Index())
        {
            var (i, j) = Math.DivRem(at, k.Columns);
            var input = subsystem?.Input(i) ?? new Signal($"u{i + 1}", "");
            var state = GainColumn(subsystem, j);
            string idCell = at == 0 ? gain.Id : "";
            string inputCell = j == 0 ? input.Name : "";
            string unit = state.Unit.Length > 0 ? $"{input.Unit} per {state.Unit}" : input.Unit;
            yield return [idCell, inputCell, state.Name, $"{value:G6}", unit];
        }
    }

    private string Heading(Decomposition graph, double? cost)
    {
        string badges = Badge(DesignFile.Name(Design.Status), Design.Status == DesignStatus.Certified);
        if (Run is not null)
        {
            badges += Badge($"{Run.Verdict}", Run.Verdict == Verdict.Held);
        }

        var notes = Design.Notes.Select(note => $"<p class=\"note\">{Html.Text(note)}</p>");
        return $"<h1>{Html.Text(Topology.Name)}{badges}</h1>"
            + "<p>Decentralized control, u = −K x, with each subsystem using only its own sensors.</p>"
            + $"<div class=\"tiles\">{string.Concat(Tiles(graph, cost))}</div>"
            + string.Concat(notes);
    }

    private IEnumerable<string> Tiles(Decomposition graph, double? cost)
    {
        yield return Html.Tile("subsystems", $"{graph.Nodes.Length}");
        yield return Html.Tile("states", $"{graph.Nodes.Sum(node => node.States)}");
        if (Design.Iterations != 0)
        {
            yield return Html.Tile($"{DesignText.IterationNoun(Design)}s of {Design.Method}", $"{Design.Iterations}");
        }

        if (Design.CostBound is not null)
        {
            yield return Html.Tile("proven cost", Table.Figure(Design.CostBound));
        }

        if (cost is not null)
        {
            yield return Html.Tile("true cost", Table.Figure(cost));
        }

        if (Design.MaxSampleAgeSeconds is { } age)
        {
            yield return Html.Tile("proven sample age", Wording.Time(age));
        }
    }

    private string RehearsalSection()
    {
        if (Run is null)
        {
            return "";
        }

        return Html.Section(
            "Rehearsal on the mock plant",
            $"{RehearsalText.Headline(Run)}. Signals are deviations from the operating point.",
            Html.Table([], RehearsalText.Facts(Run)),
            Responses.Draw(Run.Scenario.Model.Plant, Run.History.Rows));
    }

    private string CostSection(ClosedLoop? loop)
    {
        List<CostBar> bars = [];
        if (Design.CostBound is not null)
        {
            bars.Add(new CostBar("proven bound", Design.CostBound, IsOurs: true));
        }

        if (Methods is not null)
        {
            bars.AddRange(Methods.Select(m => new CostBar(m.Name, m.TrueCost, IsOurs: m.Key == "admm")));
        }
        else if (loop is not null)
        {
            bars.Add(new CostBar("true cost", loop.Cost, IsOurs: true));
            bars.Add(new CostBar("centralized LQR", Lqr.CentralizedCost(loop.Plant), IsOurs: false));
            if (loop.Plant.HasOutputs)
            {
                bars.Add(new CostBar("centralized LQG", Lqg.Cost(loop.Plant), IsOurs: false));
            }
        }

        if (bars.Count < 2)
        {
            return "";
        }

        return Html.Section(
            "Costs",
            "Lower is better. Centralized LQR uses every state for every input, and no gain can beat it.",
            CostChart.Draw(bars));
    }

    private string ConvergenceSection()
    {
        if (Steps.Count == 0)
        {
            return "";
        }

        return Html.Section(
            "Convergence",
            "How far each iterate is from feasible (residual) and from optimal (gap).",
            ConvergenceChart.Draw(Steps));
    }

    private string GainSection()
    {
        var subsystems = Plant?.Subsystems.ToDictionary(s => s.Id);
        var rows = Design.Subsystems.SelectMany(gain => GainRows(gain, subsystems?[gain.Id])).ToList();
        if (rows.Count == 0)
        {
            return "";
        }

        string text = Design.Status == DesignStatus.Certified
            ? "Each input is minus the sum of its gains times their states."
            : "These gains are not proven, and cannot be armed.";
        if (rows.Count > MostGainRows)
        {
            text += $" The first {MostGainRows} are shown.";
        }

        string table = Html.Table(["subsystem", "input", "state", "gain", "unit"], rows.Take(MostGainRows));
        return Html.Section("Gains", text, table);
    }

    /// <summary>A rehearsal, where there is one, shows the response instead.</summary>
    private string ResponseSection(ClosedLoop? loop)
    {
        if (Run is not null || loop?.Cost is null)
        {
            return "";
        }

        return Html.Section(
            "Time response",
            "The continuous loop, released with every state at its standard deviation under the design's noise.",
            Responses.Draw(loop.Plant, loop.Release()));
    }

    private string Footer()
    {
        string source = Plant?.Source is { } text ? $"<br>Model: {Html.Text(text)}" : "";
        return $"<footer>Costs are squared H2 norms. {Coverage.OfModel}{source}</footer>";
    }
}
