using System.Text.Json;

namespace Chorus.Model.Files;

/// <summary>A plant's ids, sizes and edges, without any number of its model.</summary>
public static class GraphFile
{
    public const string Name = "graph.json";

    /// <summary>Format 2 adds integrals. A graph without them is still written in format 1.</summary>
    public const int Format = 2;

    private static readonly string[] GraphKeys = ["format", "name", "subsystems"];
    private static readonly string[] OutlineKeys = ["id", "states", "inputs", "integrals", "drivenBy"];

    /// <summary>Its first subsystem has a number of states, where a plant's has an A.</summary>
    public static bool Recognizes(string path) => PlantFile.CanBeLookedInto(path) && JsonField.Read(path, root =>
        root.Member("subsystems") is { Value.ValueKind: JsonValueKind.Array } subsystems
        && subsystems.Items() is [var first, ..]
        && first.Member("A") is null
        && first.Member("states")?.Value.ValueKind == JsonValueKind.Number);

    public static Topology Read(string path) => JsonField.Read(path, root =>
    {
        root.RequireFormat(Format);
        var fields = root.Fields(GraphKeys);
        var items = fields["subsystems"].Items(Limits.Subsystems);
        var outlines = items.ConvertAll(ReadOutline);
        if (outlines.Count == 0)
        {
            throw fields["subsystems"].Error("a graph needs at least one subsystem.");
        }

        RequireGraph(items, outlines);
        return new Topology(fields.Optional("name")?.Text() ?? Path.GetFileNameWithoutExtension(path), outlines);
    });

    public static byte[] Write(Topology topology) => JsonOutput.Object(json =>
    {
        json.WriteNumber("format", topology.Subsystems.Any(s => s.Integrals > 0) ? Format : 1);
        json.WriteString("name", topology.Name);
        json.WriteObjects("subsystems", topology.Subsystems, s =>
        {
            json.WriteString("id", s.Id);
            json.WriteNumber("states", s.States);
            json.WriteNumber("inputs", s.Inputs);
            if (s.Integrals > 0)
            {
                json.WriteNumber("integrals", s.Integrals);
            }

            json.WriteStrings("drivenBy", s.DrivenBy);
        });
    });

    private static Outline ReadOutline(JsonField item)
    {
        var fields = item.Fields(OutlineKeys);
        string id = SubsystemReader.ReadId(fields["id"]);
        item.Label = id;
        int states = fields["states"].Integer(1, Limits.CliqueStates);
        int inputs = fields["inputs"].Integer(0, Limits.CliqueStates);
        var drivenBy = fields.Optional("drivenBy")?.Items().ConvertAll(SubsystemReader.ReadId) ?? [];
        return new Outline(id, states, inputs, drivenBy)
        {
            Integrals = fields.Optional("integrals")?.Integer(0, inputs) ?? 0,
        };
    }

    private static void RequireGraph(List<JsonField> items, List<Outline> outlines)
    {
        var ids = new HashSet<string>();
        int twin = outlines.FindIndex(outline => !ids.Add(outline.Id));
        if (twin >= 0)
        {
            throw items[twin].Error("another subsystem has this id.");
        }

        foreach (var (item, outline) in items.Zip(outlines))
        {
            if (outline.DrivenBy.FirstOrDefault(from => !ids.Contains(from)) is { } unknown)
            {
                throw item.Error($"there is no subsystem {Wording.Quote(unknown)}. {Wording.Suggest(unknown, ids)}");
            }

            if (outline.DrivenBy.Contains(outline.Id) || outline.DrivenBy.Distinct().Count() < outline.DrivenBy.Count)
            {
                throw item.Error("drivenBy names other subsystems, and each once.");
            }
        }
    }
}
