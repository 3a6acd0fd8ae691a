using System.Text.Json;
using Chorus.Numerics.Algebra;

namespace Chorus.Model.Files;

/// <summary>The design file.</summary>
public static class DesignFile
{
    /// <summary>
    /// Format 2 adds the whole model, and format 3 controllers with states. A design is written in the earliest that
    /// holds it, so that an earlier release refuses just what it could not run.
    /// </summary>
    public const int Format = 3;

    private static readonly string[] Keys =
    [
        "format", "plant", "status", "method", "iterations", "solveSeconds", "costBound", "trueCost",
        "maxSampleAgeSeconds", "proof", "seal", "notes", "infeasibleSubsystems", "cliques", "subsystems",
        "wholeModel", "run",
    ];

    private static readonly string[] GainKeys = ["id", "K", "controller", "X", "model"];
    private static readonly string[] ControllerKeys = ["A", "B", "C", "D"];
    private static readonly string[] Statuses = ["uncertified", "certified", "infeasible"];

    public static string Name(DesignStatus status) => Statuses[(int)status];

    public static DesignResult Read(string path) => Parse(InputFile.ReadUtf8(path), path);

    public static DesignResult Parse(ReadOnlyMemory<byte> utf8, string path) => JsonField.Parse(utf8, path, ReadDesign);

    /// <param name="run">Writes figures of the run that made the design, which nothing reads back.</param>
    public static byte[] Write(DesignResult design, Action<Utf8JsonWriter>? run = null) => JsonOutput.Object(json =>
    {
        json.WriteNumber("format", FormatFor(design));
        json.WriteString("plant", design.Plant);
        json.WriteString("status", Name(design.Status));
        json.WriteString("method", design.Method);
        json.WriteNumber("iterations", design.Iterations);
        json.WriteFinite("solveSeconds", Math.Round(design.SolveSeconds, 4));
        json.WriteFinite("costBound", design.CostBound);
        json.WriteFinite("trueCost", design.TrueCost);
        json.WriteFinite("maxSampleAgeSeconds", design.MaxSampleAgeSeconds);
        json.WriteString("proof", ProofName(design));
        if (design.Seal is { } seal)
        {
            json.WriteString("seal", seal.ToString("x16"));
        }

        json.WriteStrings("notes", design.Notes);
        if (design.Status == DesignStatus.Infeasible)
        {
            json.WriteStrings("infeasibleSubsystems", design.InfeasibleSubsystems);
        }

        json.WriteLists("cliques", design.Cliques);
        json.WriteObjects("subsystems", design.Subsystems, gain =>
        {
            json.WriteString("id", gain.Id);
            WriteLaw(json, gain.Law);
            json.WriteMatrix("X", gain.X);
            json.WriteString("model", gain.Model?.ToString("x16"));
        });
        if (design.WholeModel is { } model)
        {
            json.WriteObject("wholeModel", () => PlantFile.WriteMembers(json, model));
        }

        if (run is not null)
        {
            json.WriteObject("run", () => run(json));
        }
    });

    /// <summary>K and, for a law with states, the controller that it is part of.</summary>
    public static void WriteLaw(Utf8JsonWriter json, ControlLaw? law)
    {
        json.WriteMatrix("K", law?.Feedback);
        if (law is { Order: > 0 })
        {
            json.WriteObject("controller", () =>
            {
                json.WriteMatrix("A", law.A);
                json.WriteMatrix("B", law.B);
                json.WriteMatrix("C", law.C);
                json.WriteMatrix("D", law.D);
            });
        }
    }

    private static int FormatFor(DesignResult design)
    {
        if (design.Subsystems.Any(gain => gain.Law?.Order > 0))
        {
            return Format;
        }

        return design.WholeModel is null ? 1 : 2;
    }

    private static string? ProofName(DesignResult design)
    {
        if (design.Status != DesignStatus.Certified)
        {
            return null;
        }

        return design.CostBound is null ? "whole-model" : "block-diagonal";
    }

    private static DesignResult ReadDesign(JsonField root)
    {
        root.RequireFormat(Format);
        bool isPlant = !root.Has("status") && (root.Has("couplings") || root.Has("name"));
        if (isPlant)
        {
            throw root.Error("this is a plant file, where a design file is expected.");
        }

        var fields = root.Fields(Keys);
        var status = ReadStatus(fields["status"]);
        var gains = ReadGains(fields["subsystems"]);
        string plant = fields.Optional("plant")?.Text() ?? "";
        string method = fields.Optional("method")?.Text() ?? "";
        return new DesignResult(plant, status, method, gains)
        {
            Iterations = fields.Optional("iterations")?.Integer(0, int.MaxValue) ?? 0,
            SolveSeconds = fields.Optional("solveSeconds")?.Number() ?? 0,
            CostBound = fields.Optional("costBound")?.Number(),
            TrueCost = fields.Optional("trueCost")?.Number(),
            MaxSampleAgeSeconds = fields.Optional("maxSampleAgeSeconds")?.Number(),
            Seal = fields.Optional("seal")?.Hex(),
            WholeModel = fields.Optional("wholeModel") is { } model ? PlantFile.Read(model, "") : null,
            Cliques = (fields.Optional("cliques")?.Items() ?? []).ConvertAll(Texts),
            Notes = Texts(fields.Optional("notes")),
            InfeasibleSubsystems = Texts(fields.Optional("infeasibleSubsystems")),
        };
    }

    private static DesignStatus ReadStatus(JsonField field)
    {
        int status = Array.IndexOf(Statuses, field.Text());
        if (status < 0)
        {
            throw field.Error(Wording.Suggest(field.Text(), Statuses));
        }

        return (DesignStatus)status;
    }

    private static List<LocalGain> ReadGains(JsonField list)
    {
        var seen = new HashSet<string>();
        var gains = new List<LocalGain>();
        foreach (var item in list.Items(Limits.Subsystems))
        {
            var gain = ReadGain(item);
            if (!seen.Add(gain.Id))
            {
                throw item.Error("another subsystem has this id.");
            }

            gains.Add(gain);
        }

        return gains;
    }

    private static LocalGain ReadGain(JsonField item)
    {
        var fields = item.Fields(GainKeys);
        string id = SubsystemReader.ReadId(fields["id"]);
        item.Label = id;
        var x = fields.Optional("X") is { } lyapunov ? MatrixText.Read(lyapunov) : null;
        var law = fields.Optional("K") is { } gain ? ReadLaw(gain, hasOneState: x?.Rows == 1) : null;
        if (fields.Optional("controller") is { } field)
        {
            var controller = ReadController(field);
            if (law is not null && !law.Gain.Values.SequenceEqual(controller.Feedback.Values))
            {
                InputWarnings.Raise(field.Error("this is what runs, and the K beside it is not its gain.").Message);
            }

            law = controller;
        }

        return new LocalGain(id, law, x, fields.Optional("model")?.Hex());
    }

    /// <summary>A flat list is the row of a single input, unless there is only one state.</summary>
    private static ControlLaw ReadLaw(JsonField field, bool hasOneState) =>
        new(ReadBounded(field, rows: hasOneState ? null : 1));

    private static ControlLaw ReadController(JsonField field)
    {
        var fields = field.Fields(ControllerKeys);
        var a = ReadBounded(fields["A"], rows: null);
        var b = ReadBounded(fields["B"], a.Rows);
        var c = ReadBounded(fields["C"], rows: a.Rows == 1 ? null : 1);
        var d = ReadBounded(fields["D"], c.Rows);
        if (c.Rows == 0 && d.Rows == 0)
        {
            // A list of no rows does not say how long they are.
            c = new Matrix(0, a.Rows);
            d = new Matrix(0, b.Columns);
        }

        try
        {
            return new ControlLaw(a, b, c, d);
        }
        catch (ArgumentException)
        {
            throw field.Error(
                $"A is {a.Rows}×{a.Columns}, B {b.Rows}×{b.Columns}, C {c.Rows}×{c.Columns} and "
                + $"D {d.Rows}×{d.Columns}, which do not fit each other.");
        }
    }

    private static Matrix ReadBounded(JsonField field, int? rows)
    {
        var matrix = MatrixText.Read(field, rows);
        if (matrix.MaxAbs() > Limits.Magnitude)
        {
            throw field.Error($"an entry is beyond the limit of {Limits.Magnitude}.");
        }

        return matrix;
    }

    private static IReadOnlyList<string> Texts(JsonField? list) => list?.Items().ConvertAll(item => item.Text()) ?? [];
}
