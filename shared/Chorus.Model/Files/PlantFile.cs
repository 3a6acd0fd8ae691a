using System.Text.Json;

namespace Chorus.Model.Files;

/// <summary>The plant file, and the model file that holds one board's share of it.</summary>
public static class PlantFile
{
    /// <summary>
    /// Format 2 adds outputs, variants, integrals and operating points. A plant without them is still written in
    /// format 1.
    /// </summary>
    public const int Format = 2;

    private static readonly string[] PlantKeys = ["name", "subsystems", "couplings", "source", "format", "$schema"];
    private static readonly string[] ModelKeys = ["subsystem", "couplings", "format"];
    private static readonly string[] CouplingKeys = ["to", "from", "A"];

    public static Plant Read(string path)
    {
        if (IsForImport(path))
        {
            throw ChorusException.BadInput($"{path}: this is not a plant file. 'chorus import' makes one from it.");
        }

        return Parse(InputFile.ReadUtf8(path), path);
    }

    public static Plant Parse(ReadOnlyMemory<byte> utf8, string path) =>
        JsonField.Parse(utf8, path, root => Read(root, Path.GetFileNameWithoutExtension(path)));

    /// <summary>Reads a plant from a JSON object, which may be part of another file.</summary>
    public static Plant Read(JsonField root, string defaultName)
    {
        root.RequireFormat(Format);
        if (root.Has("status"))
        {
            throw root.Error("this is a design file, where a plant file is expected.");
        }

        if (root.Has("subsystem"))
        {
            throw root.Error("this is one board's model file, where a plant file is expected.");
        }

        var fields = root.Fields(PlantKeys);
        var reader = new SubsystemReader();
        var byId = new Dictionary<string, Subsystem>();
        var subsystems = new List<Subsystem>();
        foreach (var item in fields["subsystems"].Items(Limits.Subsystems))
        {
            var subsystem = reader.Read(item);
            if (!byId.TryAdd(subsystem.Id, subsystem))
            {
                throw item.Error("another subsystem has this id.");
            }

            subsystems.Add(subsystem);
        }

        if (subsystems.Count == 0)
        {
            throw fields["subsystems"].Error("a plant needs at least one subsystem.");
        }

        var incoming = ReadCouplings(fields, reader, byId, knowsSources: true);
        var coupled = subsystems.ConvertAll(s => s with { Incoming = incoming.GetValueOrDefault(s.Id) ?? [] });
        string? name = fields.Optional("name")?.Text().Trim();
        return new Plant(string.IsNullOrEmpty(name) ? defaultName : name, coupled)
        {
            Source = fields.Optional("source")?.Text(),
        };
    }

    public static bool IsModel(string path) =>
        CanBeLookedInto(path) && JsonField.Read(path, root => root.Member("subsystem") is not null);

    /// <summary>A pipe has no length, and can be read only once.</summary>
    internal static bool CanBeLookedInto(string path) =>
        !IsForImport(path) && File.Exists(path) && Path.GetExtension(path).Length > 0 && new FileInfo(path).Length > 0;

    /// <summary>By its name it is another program's file.</summary>
    private static bool IsForImport(string path) =>
        Path.GetExtension(path).ToLowerInvariant() is ".mat" or ".npz" or ".csv" or ".m" or ".mtx" or ".xlsx" or ".fmu";

    public static Subsystem ReadModel(string path) => ParseModel(InputFile.ReadUtf8(path), path);

    public static Subsystem ParseModel(ReadOnlyMemory<byte> utf8, string path) => JsonField.Parse(utf8, path, root =>
    {
        root.RequireFormat(Format);
        var fields = root.Fields(ModelKeys);
        var reader = new SubsystemReader();
        var own = reader.Read(fields["subsystem"]);
        var byId = new Dictionary<string, Subsystem> { [own.Id] = own };
        var incoming = ReadCouplings(fields, reader, byId, knowsSources: false);
        return own with { Incoming = incoming.GetValueOrDefault(own.Id) ?? [] };
    });

    public static byte[] Write(Plant plant) => JsonOutput.Object(json => WriteMembers(json, plant));

    public static void WriteMembers(Utf8JsonWriter json, Plant plant)
    {
        json.WriteNumber("format", FormatFor(plant.Subsystems));
        json.WriteString("name", plant.Name);
        if (plant.Source is not null)
        {
            json.WriteString("source", plant.Source);
        }

        json.WriteObjects("subsystems", plant.Subsystems, s => WriteSubsystem(json, s));
        WriteCouplings(json, plant.Subsystems);
    }

    /// <summary>The earliest format that holds these subsystems.</summary>
    public static int FormatFor(IEnumerable<Subsystem> subsystems)
    {
        bool fitsFirst = subsystems.All(
            s => s.IsPlain && s.StateLabels.Concat(s.InputLabels).All(label => label.OperatingPoint == 0));
        return fitsFirst ? 1 : Format;
    }

    public static byte[] WriteModel(Subsystem subsystem) => JsonOutput.Object(json =>
    {
        json.WriteNumber("format", FormatFor([subsystem]));
        json.WriteObject("subsystem", () => WriteSubsystem(json, subsystem));
        WriteCouplings(json, [subsystem]);
    });

    /// <summary>The couplings, by the id of the subsystem that they drive.</summary>
    /// <param name="knowsSources">False in a model file, which does not hold the subsystems that drive its own.</param>
    private static Dictionary<string, List<Coupling>> ReadCouplings(
        JsonFields file, SubsystemReader reader, Dictionary<string, Subsystem> byId, bool knowsSources)
    {
        var incoming = new Dictionary<string, List<Coupling>>();
        var seen = new HashSet<string>();
        foreach (var item in file.Optional("couplings")?.Items() ?? [])
        {
            var fields = item.Fields(CouplingKeys);
            var to = Find(fields["to"], byId);
            var source = knowsSources ? Find(fields["from"], byId) : null;
            string from = source?.Id ?? SubsystemReader.ReadId(fields["from"]);
            item.Label = $"{from} to {to.Id}";
            if (from == to.Id)
            {
                throw item.Error("a subsystem cannot be coupled to itself; add this to its own A.");
            }

            if (!seen.Add($"{to.Id}\n{from}"))
            {
                throw item.Error("this coupling is given twice.");
            }

            const string Shape = "a row for each state of 'to' and a column for each state of 'from'";
            var a = reader.ReadSized(fields["A"], to.States, source?.States, Shape);

            // A coupling of zeros is no edge of the graph.
            if (!a.IsZero)
            {
                incoming.TryAdd(to.Id, []);
                incoming[to.Id].Add(new Coupling(from, a));
            }
        }

        return incoming;
    }

    private static Subsystem Find(JsonField field, Dictionary<string, Subsystem> byId)
    {
        if (!byId.TryGetValue(SubsystemReader.ReadId(field), out var subsystem))
        {
            string typed = field.Text();
            throw field.Error($"there is no subsystem {Wording.Quote(typed)}. {Wording.Suggest(typed, byId.Keys)}");
        }

        return subsystem;
    }

    private static void WriteSubsystem(Utf8JsonWriter json, Subsystem s)
    {
        json.WriteString("id", s.Id);
        WriteLabels(json, "states", s.StateLabels);
        WriteLabels(json, "inputs", s.InputLabels);
        json.WriteMatrix("A", s.Own.A);
        json.WriteMatrix("B", s.Own.B);
        json.WriteMatrix("M", s.Own.M);
        json.WriteMatrix("Q", s.Own.Q);
        json.WriteMatrix("R", s.Own.R);
        if (s.Outputs is { } outputs)
        {
            WriteOutputs(json, s, outputs);
        }

        if (s.Own.Variants.Count > 0)
        {
            json.WriteObjects("variants", s.Own.Variants, variant =>
            {
                json.WriteMatrix("A", variant.A);
                if (s.Inputs > 0)
                {
                    json.WriteMatrix("B", variant.B);
                }
            });
        }

        if (s.Integrals.Count > 0)
        {
            json.WriteObjects("integrate", s.Integrals, integral =>
            {
                json.WriteString("name", s.Reading(integral.Reading).Name);
                if (integral.Weight is { } weight)
                {
                    json.WriteNumber("weight", weight);
                }
            });
        }
    }

    private static void WriteOutputs(Utf8JsonWriter json, Subsystem s, Outputs outputs)
    {
        WriteLabels(json, "outputs", outputs.Labels, s.ImpliedOperatingPoint);
        json.WriteMatrix("C", outputs.C);
        if (outputs.V is not null)
        {
            json.WriteMatrix("V", outputs.V);
        }
    }

    /// <param name="pointOf">The operating point that a reader would assume; by default zero.</param>
    private static void WriteLabels(
        Utf8JsonWriter json, string name, IReadOnlyList<Signal> labels, Func<int, double>? pointOf = null)
    {
        if (labels.Count == 0)
        {
            return;
        }

        json.WriteObjects(name, Enumerable.Range(0, labels.Count), i =>
        {
            json.WriteString("name", labels[i].Name);
            json.WriteString("unit", labels[i].Unit);
            if (labels[i].OperatingPoint != (pointOf?.Invoke(i) ?? 0))
            {
                json.WriteNumber("operatingPoint", labels[i].OperatingPoint);
            }
        });
    }

    private static void WriteCouplings(Utf8JsonWriter json, IEnumerable<Subsystem> subsystems)
    {
        json.WriteStartArray("couplings");
        foreach (var subsystem in subsystems)
        {
            foreach (var coupling in subsystem.Incoming)
            {
                json.WriteStartObject();
                json.WriteString("to", subsystem.Id);
                json.WriteString("from", coupling.From);
                json.WriteMatrix("A", coupling.A);
                json.WriteEndObject();
            }
        }

        json.WriteEndArray();
    }
}
