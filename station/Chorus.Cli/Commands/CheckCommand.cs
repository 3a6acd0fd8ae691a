using System.CommandLine;
using System.Text.Json;
using Chorus.Analysis.Conditions;
using Chorus.Analysis.Runs;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Reports.Text;

namespace Chorus.Cli.Commands;

internal static class CheckCommand
{
    private const int ShownRows = 12;

    public static Command Create()
    {
        var plantFile = CommonOptions.Plant();
        var command = new Command("check", "Say whether a plant can be controlled this way, and why. Example: chorus check plant.json") { plantFile };
        command.SetAction((parsed, cancel) =>
        {
            var plant = PlantFile.Read(parsed.GetRequiredValue(plantFile));
            var graph = new Decomposition(plant.Topology);
            var progress = new ProgressPrinter().Reporter(cancel);
            var design = InProcess.Design(plant, new DesignOptions(DesignMethod.Interior) { Progress = step => progress($"SDP: step {step.Iteration}") }, cancel);
            var classes = new PlantClasses(plant, design, progress);
            Row[] rows =
            [
                new("stabilizable", "stabilizable", classes.Stabilizable),
                new("decentralizedStabilizable", "by decentralized gains", classes.Decentralized),
                new("stronglyDecentralizedStabilizable", "with a block-diagonal certificate", classes.StronglyDecentralized),
                new("fullyActuated", "fully actuated", classes.FullyActuated),
                new("acyclic", "acyclic", classes.Acyclic),
                new("locallyStabilizable", "each subsystem stabilizable alone", classes.LocallyStabilizable),
                new("weaklyCoupled", "dynamically weakly coupled", classes.WeaklyCoupled),
                new("localHinfTest", "passes the local H∞ test", classes.LocalHinf),
                new("chordal", "chordal", PlantClasses.Chordal(graph)),
            ];
            var boards = Boards(graph);
            return Task.FromResult(parsed.Finish(yes: true, json => Write(json, plant, graph, rows, boards), page => Write(page, plant, graph, rows, boards)));
        });
        return command;
    }

    /// <summary>What each board learns of the others' models, through the clique that it hosts.</summary>
    private static List<Board> Boards(Decomposition graph) => [.. new Placement(graph).Hosts.Select(host =>
    {
        var cliques = host.Roles.OfType<CliquePlan>().ToList();
        return new Board(
            host.Id,
            host.WorkspaceBytes,
            [.. cliques.SelectMany(clique => clique.Members).Where(member => !member.IsOverlapping).Select(Id).Where(id => id != host.Id)],
            [.. cliques.SelectMany(clique => clique.Couplings.Select(c => (From: Id(clique.Members[c.From]), To: Id(clique.Members[c.To]))))
                .Where(c => c.To != host.Id)]);

        string Id(Member member) => graph.Nodes[member.Address - 1].Id;
    })];

    private static void Write(TextWriter page, Plant plant, Decomposition graph, Row[] rows, List<Board> boards)
    {
        page.WriteLine($"{Wording.Printable(plant.Name)}: {Wording.Count(plant.Subsystems.Count, "subsystem")}, {Wording.Count(plant.States, "state")}");
        page.WriteTable(
            rows.Select(row => new[] { row.Name, row.Finding.Holds switch { true => "yes", false => "no", null => "undecided" }, row.Finding.Witness }));
        foreach (var row in rows.Where(row => row.Key is "decentralizedStabilizable" or "fullyActuated" && row.Finding.Gains is not null))
        {
            page.WriteLine($"{(row.Key == "fullyActuated" ? "The gains that full actuation constructs" : "Stabilizing gains")}, u = -K x:");
            page.WriteTable(plant.Subsystems.Zip(row.Finding.Gains ?? [], (s, law) => new[] { s.Id, DesignText.Law(law) }), ShownRows);
        }

        page.WriteLine($"{Wording.Count(graph.Tree.Count, "clique")}:");
        page.WriteTable(graph.Tree.Select(clique => new[] { string.Join(", ", graph.Names(clique.Members)) }), ShownRows);
        page.WriteLine("What each board needs, and what it sees of the others' models (own matrices only in ADMM):");
        page.WriteTable(
            boards.OrderByDescending(board => board.Bytes).Select(board => new[]
            {
                board.Id,
                board.Bytes < Limits.Mebibyte ? $"{board.Bytes / 1024 + 1} KiB" : $"{board.Bytes / Limits.Mebibyte + 1} MiB",
                string.Join("; ", ((string[])[Some("matrices of", board.Models), Some("couplings", [.. board.Couplings.Select(c => $"{c.From} to {c.To}")])])
                    .Where(part => part.Length > 0).DefaultIfEmpty("nothing")),
            }),
            ShownRows);

        static string Some(string what, string[] names) => names.Length == 0 ? "" : $"{what} {Wording.List(names)}";
    }

    private static void Write(Utf8JsonWriter json, Plant plant, Decomposition graph, Row[] rows, List<Board> boards)
    {
        json.WriteNumber("format", 1);
        Array.ForEach(rows, row => json.WriteVerdict(row.Key, row.Finding.Holds));
        json.WriteObject("witnesses", () => Array.ForEach(rows, row => json.WriteObject(row.Key, () =>
        {
            json.WriteString("text", row.Finding.Witness);
            json.WriteObjects("fixedModes", row.Finding.Modes, json.WritePole);
            json.WriteObjects("gains", plant.Subsystems.Zip(row.Finding.Gains ?? []), gain =>
            {
                json.WriteString("id", gain.First.Id);
                json.WriteMatrix("K", gain.Second.Gain);
            });
        })));
        json.WriteLists("cliques", graph.Tree.Select(clique => graph.Names(clique.Members)));
        json.WriteLists("overlappingEdges", graph.EdgeEnds.Select(graph.Names));
        json.WriteLists("addedEdges", graph.AddedEdges);
        json.WriteObjects("boards", boards, board =>
        {
            json.WriteString("id", board.Id);
            json.WriteNumber("workspaceBytes", board.Bytes);
            json.WriteStrings("seesMatricesOf", board.Models);
            json.WriteLists("seesCouplings", board.Couplings.Select(c => new[] { c.From, c.To }));
        });
    }

    private sealed record Row(string Key, string Name, Finding Finding);

    private sealed record Board(string Id, long Bytes, string[] Models, (string From, string To)[] Couplings);
}
