using System.Xml;
using System.Xml.Linq;
using Chorus.Model;

namespace Chorus.Fmi;

/// <summary>How an FMU is run. The numbers are those of <c>fmi2Type</c>.</summary>
public enum FmuKind
{
    ModelExchange = 0,
    CoSimulation = 1,
}

/// <summary>One variable of an FMU.</summary>
/// <param name="Reference">Its value reference, which aliases share.</param>
public sealed record FmuVariable(
    string Name, uint Reference, string Causality, bool IsReal, string Unit, double Nominal);

/// <summary>What Chorus needs of an FMU's modelDescription.xml (FMI 2.0, chapter 2.2).</summary>
/// <param name="Identifier">The name of its library.</param>
/// <param name="States">In the order of its state vector.</param>
public sealed record ModelDescription(string Token, string Identifier, FmuVariable[] Variables, FmuVariable[] States)
{
    public const string FileName = "modelDescription.xml";

    public double StartSeconds { get; init; }

    /// <summary>
    /// The step that its maker suggests; null if there is none, or it cannot choose its steps freely.
    /// </summary>
    public double? SuggestedStepSeconds { get; init; }

    public FmuVariable[] Reals(string causality) => Array.FindAll(Variables, v => v.IsReal && v.Causality == causality);

    /// <param name="fmu">The FMU's path, for messages.</param>
    internal static ModelDescription Read(string file, FmuKind kind, string fmu)
    {
        try
        {
            using var reader = XmlReader.Create(
                File.OpenRead(file), new() { DtdProcessing = DtdProcessing.Prohibit, CloseInput = true });
            return Read(XElement.Load(reader), kind, fmu);
        }
        catch (Exception e) when (e is XmlException or FormatException or OverflowException or IndexOutOfRangeException)
        {
            throw ChorusException.BadInput($"{fmu}: its {FileName} is damaged. {Wording.Printable(e.Message)}");
        }
    }

    private static ModelDescription Read(XElement root, FmuKind kind, string fmu)
    {
        string version = Text(root, "fmiVersion");
        if (version != "2.0" && !version.StartsWith("2.0.", StringComparison.Ordinal))
        {
            throw ChorusException.BadInput(
                $"{fmu}: it is of FMI version {Wording.Quote(version)}, and Chorus runs only 2.0. Export it as that.");
        }

        string need = kind == FmuKind.CoSimulation
            ? "a rehearsal needs one for co-simulation"
            : "an import needs one for model exchange, which gives its derivatives";
        var mode = root.Element($"{kind}")
            ?? throw ChorusException.BadInput($"{fmu}: it is another kind of FMU; {need}. Export it as that.");
        string identifier = Text(mode, "modelIdentifier");
        if (identifier.Length == 0 || !identifier.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-'))
        {
            throw new FormatException($"The model's identifier {Wording.Quote(identifier)} is no name of a library.");
        }

        var types = root.Elements("TypeDefinitions").Elements()
            .ToLookup(type => Text(type, "name"), type => type.Element("Real"));
        XElement[] scalars = [.. root.Elements("ModelVariables").Elements("ScalarVariable")];
        var variables = Array.ConvertAll(scalars, scalar => ReadVariable(scalar, types));
        var states =
            from unknown in root.Elements("ModelStructure").Elements("Derivatives").Elements("Unknown")
            let derivative = scalars[int.Parse(Text(unknown, "index")) - 1].Element("Real")
            select variables[int.Parse(Text(derivative, "derivative")) - 1];
        var experiment = root.Element("DefaultExperiment");
        double? stepSeconds = (double?)experiment?.Attribute("stepSize");
        bool stepsFreely = Text(mode, "canHandleVariableCommunicationStepSize") is "true" or "1";
        return new ModelDescription(Text(root, "guid"), identifier, variables, [.. states])
        {
            StartSeconds = (double?)experiment?.Attribute("startTime") ?? 0,
            SuggestedStepSeconds = stepsFreely && stepSeconds > 0 ? stepSeconds : null,
        };
    }

    private static FmuVariable ReadVariable(XElement scalar, ILookup<string, XElement?> types)
    {
        var real = scalar.Element("Real");
        var type = types[Text(real, "declaredType")].FirstOrDefault();
        double nominal = (double?)(real?.Attribute("nominal") ?? type?.Attribute("nominal")) ?? 1;
        return new FmuVariable(
            Text(scalar, "name"),
            uint.Parse(Text(scalar, "valueReference")),
            Text(scalar, "causality"),
            IsReal: real is not null,
            Unit: (real?.Attribute("unit") ?? type?.Attribute("unit"))?.Value ?? "",
            Nominal: nominal != 0 && double.IsFinite(nominal) ? Math.Abs(nominal) : 1);
    }

    private static string Text(XElement? element, string attribute) => element?.Attribute(attribute)?.Value ?? "";
}
