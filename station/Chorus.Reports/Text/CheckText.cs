using System.Text.Json;
using Chorus.Analysis.Conditions;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Model.Graph;

namespace Chorus.Reports.Text;

/// <summary>The check of a plant, for a person and for a script.</summary>
public static class CheckText
{
    private const int ShownRows = 12;
    private const int Kibibyte = 1024;

    public static void Write(TextWriter page, PlantCheck check)
    {
        var plant = check.Plant;
        page.WriteLine(
            $"{Wording.Printable(plant.Name)}: {Wording.Count(plant.Subsystems.Count, "subsystem")}, "
            + Wording.Count(plant.States, "state"));
        page.WriteTable(check.Conditions.Select(Row));
        foreach (var condition in check.Conditions)
        {
            WriteGains(page, plant, condition);
        }

        WriteDefaults(page, plant);
        page.WriteLine($"{Wording.Count(check.Graph.Tree.Count, "clique")}:");
        WriteCliques(page, check.Graph, check.Boards, " (own matrices only in ADMM)");
        if (check.Merged is { } merged)
        {
            string where = merged.IsOfSite ? "on this site" : "on this PC, and on a site only if its file says so";
            page.WriteLine($"The interior method and the proofs merge them into {merged.Graph.Tree.Count} {where}:");
            WriteCliques(page, merged.Graph, merged.Boards, "");
        }
    }

    public static void Write(Utf8JsonWriter json, PlantCheck check)
    {
        WriteConditions(json, check.Plant, check.Conditions);
        var graph = check.Graph;
        json.WriteLists("cliques", graph.Tree.Select(clique => graph.Names(clique.Members)));
        json.WriteLists("overlappingEdges", graph.EdgeEnds.Select(graph.Names));
        json.WriteLists("addedEdges", graph.AddedEdges);
        WriteBoards(json, "boards", check.Boards);
        if (check.Merged is { } merged)
        {
            json.WriteLists("mergedCliques", merged.Graph.Tree.Select(clique => graph.Names(clique.Members)));
            WriteBoards(json, "mergedBoards", merged.Boards);
        }
    }

    public static void Write(TextWriter page, ModelCheck check)
    {
        var model = check.Model;
        page.WriteLine(
            $"{Wording.Printable(model.Id)}: {Wording.Count(model.States, "state")}, "
            + $"{Wording.Count(model.Inputs, "input")}, {Wording.Count(model.Incoming.Count, "coupling")}");
        page.WriteTable(check.Conditions.Select(Row));
        page.WriteLine("Whether it goes with the others' models, only a design on the site can tell.");
    }

    public static void Write(Utf8JsonWriter json, ModelCheck check) =>
        WriteConditions(json, new Plant(check.Model.Id, [check.Model]), check.Conditions);

    private static void WriteCliques(
        TextWriter page, Decomposition graph, IEnumerable<BoardNeeds> boards, string remark)
    {
        page.WriteTable(
            graph.Tree.Select(clique => new[] { string.Join(", ", graph.Names(clique.Members)) }), ShownRows);
        page.WriteLine($"What each board needs, and what it sees of the others' models{remark}:");
        page.WriteTable(boards.OrderByDescending(board => board.WorkspaceBytes).Select(Row), ShownRows);
    }

    private static void WriteBoards(Utf8JsonWriter json, string key, IEnumerable<BoardNeeds> boards) =>
        json.WriteObjects(key, boards, board =>
        {
            json.WriteString("id", board.Id);
            json.WriteNumber("workspaceBytes", board.WorkspaceBytes);
            json.WriteStrings("seesMatricesOf", board.SeesMatricesOf);
            json.WriteStrings("seesProofsOf", board.SeesProofsOf);
            json.WriteStrings("seesLoopsOf", board.SeesLoopsOf);
            json.WriteLists("seesCouplings", board.SeesCouplings.Select(c => new[] { c.From, c.To }));
        });

    private static void WriteConditions(Utf8JsonWriter json, Plant plant, IReadOnlyList<CheckedCondition> conditions)
    {
        json.WriteNumber("format", 1);
        foreach (var condition in conditions)
        {
            json.WriteVerdict(condition.Key, condition.Finding.Holds);
        }

        json.WriteStartObject("witnesses");
        foreach (var condition in conditions)
        {
            json.WriteObject(condition.Key, () => WriteWitness(json, plant, condition.Finding));
        }

        json.WriteEndObject();
    }

    private static void WriteWitness(Utf8JsonWriter json, Plant plant, Finding finding)
    {
        json.WriteString("text", finding.Witness);
        json.WriteObjects("fixedModes", finding.Modes, json.WritePole);
        json.WriteObjects("gains", plant.Subsystems.Zip(finding.Gains ?? []), pair =>
        {
            var (subsystem, law) = pair;
            json.WriteString("id", subsystem.Id);
            json.WriteMatrix("K", law.Gain);
        });
    }

    private static void WriteGains(TextWriter page, Plant plant, CheckedCondition condition)
    {
        string? heading = condition.Key switch
        {
            PlantCheck.DecentralizedKey => "Stabilizing gains",
            PlantCheck.FullyActuatedKey => "The gains that full actuation constructs",
            _ => null,
        };
        if (heading is null || condition.Finding.Gains is not { } laws)
        {
            return;
        }

        page.WriteLine($"{heading}, u = -K x:");
        page.WriteTable(plant.Subsystems.Zip(laws, (s, law) => new[] { s.Id, DesignText.Law(law) }), ShownRows);
    }

    private static void WriteDefaults(TextWriter page, Plant plant)
    {
        List<string[]> rows = [];
        foreach (var s in plant.Subsystems)
        {
            if (s.Outputs is { V: null })
            {
                var variances = Defaults.SensorNoise(s).DiagonalEntries().Select(value => $"{value:G4}");
                rows.Add([s.Id, "V", $"diag({string.Join(", ", variances)})"]);
            }

            rows.AddRange(
                from pair in s.Integrals.Zip(s.Integrals.Count > 0 ? Defaults.IntegralWeights(s) : [])
                where pair.First.Weight is null
                let name = s.Reading(pair.First.Reading).Name
                select new[] { s.Id, $"weight of the integral of {name}", $"{pair.Second:G4}" });
        }

        if (rows.Count > 0)
        {
            page.WriteLine("Defaults in use:");
            page.WriteTable(rows, ShownRows);
        }
    }

    private static string[] Row(CheckedCondition condition)
    {
        string answer = condition.Finding.Holds switch
        {
            true => "yes",
            false => "no",
            null => "undecided",
        };
        return [condition.Name, answer, condition.Finding.Witness];
    }

    private static string[] Row(BoardNeeds board) => [board.Id, Size(board.WorkspaceBytes), Seen(board)];

    private static string Size(long bytes) =>
        bytes < Limits.Mebibyte ? $"{bytes / Kibibyte + 1} KiB" : $"{bytes / Limits.Mebibyte + 1} MiB";

    private static string Seen(BoardNeeds board)
    {
        List<string> parts = [];
        if (board.SeesMatricesOf.Count > 0)
        {
            parts.Add($"matrices of {Wording.List(board.SeesMatricesOf)}");
        }

        if (board.SeesProofsOf.Count > 0)
        {
            string what = board.SeesLoopsOf.Count > 0 ? "proofs and closed loops" : "proofs";
            parts.Add($"{what} of {Wording.List(board.SeesProofsOf)}");
        }

        if (board.SeesCouplings.Count > 0)
        {
            var couplings = board.SeesCouplings.Select(c => $"{c.From} to {c.To}").ToList();
            parts.Add($"couplings {Wording.List(couplings)}");
        }

        return parts.Count == 0 ? "nothing" : string.Join("; ", parts);
    }
}
