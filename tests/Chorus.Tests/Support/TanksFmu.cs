using System.IO.Compression;
using Chorus.Cli;

namespace Chorus.Tests.Support;

/// <summary>The quadruple tank as an FMU, and the plant file that goes with it.</summary>
internal static class TanksFmu
{
    /// <summary>The example, under the FMU's names and with its operating point.</summary>
    public static Plant Plant
    {
        get
        {
            var pumps = Examples.Plant("tanks").Subsystems;
            return new Plant("tanks", [Named(pumps[0], 1, 12.4, 4, 1.4), Named(pumps[1], 2, 12.7, 3, 1.8)]);
        }
    }

    /// <summary>Writes tanks.fmu: another tool's if CHORUS_TANKS_FMU names one, and otherwise ours.</summary>
    public static void Provide(Scratch scratch)
    {
        if (Environment.GetEnvironmentVariable("CHORUS_TANKS_FMU") is { } exported)
        {
            File.Copy(exported, scratch["tanks.fmu"]);
        }
        else
        {
            Build(scratch);
        }
    }

    /// <param name="mishap">A statement of C, for the FMU to run after 5 s.</param>
    /// <param name="edit">Changes its description, and the names of its entries.</param>
    public static void Build(Scratch scratch, string mishap = "", Func<string, string>? edit = null)
    {
        Need.Linux();
        edit ??= text => text;
        string source = Need.InRepository("tests/Chorus.Tests/Scripts/tanks_fmu.c");
        string[] options = ["-shared", "-fPIC", $"-DMISHAP={mishap}", "-o", scratch["Tanks.so"]];
        Child.Run([Need.Program("gcc"), .. options, source, "-lm"]).Expect(0);
        using var zip = ZipFile.Open(scratch["tanks.fmu"], ZipArchiveMode.Create);
        zip.CreateEntryFromFile(scratch["Tanks.so"], edit("binaries/linux64/Tanks.so"));
        zip.CreateEntryFromFile(scratch.Write("description.xml", edit(Description())), "modelDescription.xml");
    }

    private static string Description()
    {
        int[] tanks = [1, 2, 3, 4];
        var levels = tanks.Select(i => Variable($"h{i}", i - 1, "output", "unit=\"cm\""));
        var rates = tanks.Select(i => Variable($"der(h{i})", i + 3, "local", $"derivative=\"{i}\""));
        var pumps = tanks[..2].Select(i => Variable($"v{i}", i + 7, "input", "start=\"3\""));
        return $$"""
            <fmiModelDescription fmiVersion="2.0" modelName="Tanks" guid="{tanks}">
              <ModelExchange modelIdentifier="Tanks"/>
              <CoSimulation modelIdentifier="Tanks" canHandleVariableCommunicationStepSize="true"/>
              <DefaultExperiment stepSize="0.002"/>
              <ModelVariables>{{string.Concat(levels.Concat(rates).Concat(pumps))}}</ModelVariables>
              <ModelStructure>
                <Derivatives>{{string.Concat(tanks.Select(i => $"<Unknown index=\"{i + 4}\"/>"))}}</Derivatives>
              </ModelStructure>
            </fmiModelDescription>
            """;

        static string Variable(string name, int reference, string causality, string real) =>
            $"<ScalarVariable name=\"{name}\" valueReference=\"{reference}\" causality=\"{causality}\">"
            + $"<Real {real}/></ScalarVariable>";
    }

    private static Subsystem Named(Subsystem pump, int lower, double lowerLevel, int upper, double upperLevel) =>
        pump with
        {
            StateLabels =
        [
            new Signal($"h{lower}", "cm") { OperatingPoint = lowerLevel },
            new Signal($"h{upper}", "cm") { OperatingPoint = upperLevel },
        ],
            InputLabels = [new Signal($"v{lower}", "V") { OperatingPoint = 3 }],
        };
}
