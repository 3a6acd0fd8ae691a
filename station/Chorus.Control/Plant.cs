using System.Text.Json;
using Chorus.Model;
using Chorus.Model.Files;
using MathNet.Numerics.LinearAlgebra;

namespace Chorus.Control;

/// <summary>A linear plant of coupled subsystems. It is checked when it is made, and never changes.</summary>
/// <remarks>
/// Vectors of the whole plant hold one subsystem's states or inputs after another, in the plant's order.
/// </remarks>
public sealed class Plant
{
    /// <summary>Makes a plant from copies of the given matrices.</summary>
    /// <param name="name">Its name in designs and messages.</param>
    /// <param name="subsystems">At least one.</param>
    /// <param name="couplings">At most one for each ordered pair of subsystems.</param>
    /// <exception cref="BadInputException">Sizes do not fit, an id is unknown, or a weight is not definite.</exception>
    public Plant(string name, IEnumerable<Subsystem> subsystems, IEnumerable<Coupling>? couplings = null)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(subsystems);

        // By way of the file format, so that the same checks and defaults apply as to a file.
        byte[] file = JsonOutput.Object(json =>
        {
            json.WriteString("name", name);
            json.WriteObjects("subsystems", subsystems, subsystem => Write(json, subsystem));
            json.WriteObjects("couplings", couplings ?? [], coupling => Write(json, coupling));
        });
        Inner = Boundary.Call(() => PlantFile.Parse(file, name));
    }

    private Plant(Model.Plant inner) => Inner = inner;

    /// <summary>Its name in designs and messages.</summary>
    public string Name => Inner.Name;

    /// <summary>The number of states of all subsystems together.</summary>
    public int States => Inner.States;

    /// <summary>The number of inputs of all subsystems together.</summary>
    public int Inputs => Inner.Subsystems.Sum(subsystem => subsystem.Inputs);

    /// <summary>Remarks about the file that it was loaded from, such as a guessed encoding.</summary>
    public IReadOnlyList<string> Warnings { get; private init; } = [];

    internal Model.Plant Inner { get; }

    /// <summary>Reads a plant file, as the <c>chorus</c> commands do.</summary>
    /// <exception cref="BadInputException">The file cannot be read, or is not a valid plant.</exception>
    public static Plant Load(string path)
    {
        List<string> warnings = [];
        var inner = Boundary.Load(path, PlantFile.Read, warnings);
        return new Plant(inner) { Warnings = warnings };
    }

    /// <summary>Writes a plant file, whole or not at all.</summary>
    /// <exception cref="BadInputException">The file cannot be written.</exception>
    public void Save(string path) => Boundary.Save(path, PlantFile.Write(Inner));

    /// <summary>Copies of the subsystems, in the plant's order, with the defaults of M, Q and R filled in.</summary>
    public IReadOnlyList<Subsystem> GetSubsystems() => [.. Inner.Subsystems.Select(Copy)];

    /// <summary>Copies of the couplings that are not zero.</summary>
    public IReadOnlyList<Coupling> GetCouplings() =>
    [
        .. from subsystem in Inner.Subsystems
           from coupling in subsystem.Incoming
           select new Coupling(subsystem.Id, coupling.From, Boundary.ToMathNet(coupling.A)),
    ];

    /// <summary>Its name and sizes.</summary>
    public override string ToString() =>
        $"{Name}: {Wording.Count(Inner.Subsystems.Count, "subsystem")}, "
        + $"{Wording.Count(States, "state")}, {Wording.Count(Inputs, "input")}";

    private static Subsystem Copy(Model.Subsystem subsystem)
    {
        var own = subsystem.Own;
        bool hasInputs = subsystem.Inputs > 0;
        return new Subsystem(subsystem.Id, Boundary.ToMathNet(own.A), hasInputs ? Boundary.ToMathNet(own.B) : null)
        {
            M = Boundary.ToMathNet(own.M),
            Q = Boundary.ToMathNet(own.Q),
            R = hasInputs ? Boundary.ToMathNet(own.R) : null,
            C = subsystem.Outputs?.C is { } c ? Boundary.ToMathNet(c) : null,
            V = subsystem.Outputs?.V is { } v ? Boundary.ToMathNet(v) : null,
            Variants = [.. own.Variants.Select(Copy)],
            Integrals = [.. subsystem.Integrals.Select(integral => new Integral(integral.Reading, integral.Weight))],
        };
    }

    private static Variant Copy(Model.Variant variant) =>
        new(Boundary.ToMathNet(variant.A), variant.B.Columns > 0 ? Boundary.ToMathNet(variant.B) : null);

    private static void Write(Utf8JsonWriter json, Subsystem subsystem)
    {
        ArgumentNullException.ThrowIfNull(subsystem);
        string owner = $"subsystem {Wording.Quote(subsystem.Id ?? "")}";
        json.WriteString("id", subsystem.Id);
        WriteIfGiven(json, "A", subsystem.A, owner);
        WriteIfGiven(json, "B", subsystem.B, owner);
        WriteIfGiven(json, "M", subsystem.M, owner);
        WriteIfGiven(json, "Q", subsystem.Q, owner);
        WriteIfGiven(json, "R", subsystem.R, owner);
        WriteIfGiven(json, "C", subsystem.C, owner);
        WriteIfGiven(json, "V", subsystem.V, owner);
        json.WriteObjects("variants", subsystem.Variants, variant =>
        {
            WriteIfGiven(json, "A", variant.A, $"a variant of {owner}");
            WriteIfGiven(json, "B", variant.B, $"a variant of {owner}");
        });
        json.WriteObjects("integrate", subsystem.Integrals, integral =>
        {
            json.WriteString("name", $"{(subsystem.C is null ? 'x' : 'y')}{integral.Reading + 1}");
            if (integral.Weight is { } weight)
            {
                // As text, so that NaN is refused as in a file.
                json.WriteString("weight", weight.ToString("R", System.Globalization.CultureInfo.InvariantCulture));
            }
        });
    }

    private static void Write(Utf8JsonWriter json, Coupling coupling)
    {
        ArgumentNullException.ThrowIfNull(coupling);
        json.WriteString("to", coupling.To);
        json.WriteString("from", coupling.From);
        WriteIfGiven(json, "A", coupling.A, $"the coupling from {coupling.From} to {coupling.To}");
    }

    private static void WriteIfGiven(Utf8JsonWriter json, string name, Matrix<double>? matrix, string owner)
    {
        if (matrix is not null)
        {
            json.WriteMatrix(name, Boundary.FromMathNet(matrix, $"{name} of {owner}"));
        }
    }
}
