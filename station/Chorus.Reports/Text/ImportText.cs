using System.Text.Json;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>What an import found, for a person and for a script.</summary>
public static class ImportText
{
    /// <param name="defaults">What stands in for each matrix that the source lacks.</param>
    public static void Write(TextWriter page, Plant plant, string[] defaults, string file)
    {
        string subsystems = Wording.Count(plant.Subsystems.Count, "subsystem");
        string states = Wording.Count(plant.States, "state");
        string inputs = Wording.Count(plant.Subsystems.Sum(s => s.Inputs), "input");
        string couplings = Wording.Count(Couplings(plant), "coupling");
        string assumed = defaults.Length > 0 ? $"; by default {string.Join(", ", defaults)}" : "";
        page.WriteLine($"{subsystems}, {states}, {inputs} and {couplings}{assumed}. Written to {file}.");
        if (plant.HasOutputs)
        {
            int outputs = plant.Subsystems.Sum(s => s.Outputs?.C.Rows ?? 0);
            page.WriteLine(
                $"By its C it measures {Wording.Count(outputs, "output")}, so a design will have observers. "
                + "If the boards measure every state, import it with --full-state.");
        }
    }

    public static void Write(Utf8JsonWriter json, Plant plant, string[] defaults, string file)
    {
        json.WriteString("written", file);
        json.WriteNumber("subsystems", plant.Subsystems.Count);
        json.WriteNumber("states", plant.States);
        json.WriteNumber("outputs", plant.Subsystems.Sum(s => s.Outputs?.C.Rows ?? 0));
        json.WriteNumber("couplings", Couplings(plant));
        json.WriteStrings("defaults", defaults);
    }

    private static int Couplings(Plant plant) => plant.Subsystems.Sum(s => s.Incoming.Count);
}
