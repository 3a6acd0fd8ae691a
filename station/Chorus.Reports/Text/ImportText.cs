using System.Text.Json;
using Chorus.Exchange.Import;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Reports.Text;

/// <summary>What an import found, for a person and for a script.</summary>
public static class ImportText
{
    private const int ShownSubsystems = 20;
    private const int ShownSignals = 10;

    public static void Write(TextWriter page, ImportedPlant imported, string file)
    {
        var (plant, notes, _, isProposed) = imported;
        string subsystems = Wording.Count(plant.Subsystems.Count, "subsystem");
        string states = Wording.Count(plant.States, "state");
        string inputs = Wording.Count(plant.Subsystems.Sum(s => s.Inputs), "input");
        string couplings = Wording.Count(Couplings(plant), "coupling");
        string assumed = notes.Defaults.Count > 0 ? $"; by default {string.Join(", ", notes.Defaults)}" : "";
        page.WriteLine($"{subsystems}, {states}, {inputs} and {couplings}{assumed}. Written to {file}.");
        page.WriteLine("Used:");
        page.WriteTable(notes.Used.Select(Row));
        page.WriteLine("Assumed:");
        page.WriteTable(notes.Assumed.Concat(OfOutputs(plant)).Select(sentence => new[] { sentence }));
        page.WriteLine($"Skipped: {(notes.Skipped.Count == 0 ? "nothing" : Wording.List(notes.Skipped))}.");
        if (isProposed)
        {
            page.WriteLine("No partition was given, so this one is proposed. --names names its subsystems.");
            page.WriteTable(
                plant.Subsystems.Select(Row).Prepend(["subsystem", "inputs", "states"]), 1 + ShownSubsystems);
        }
    }

    public static void Write(Utf8JsonWriter json, ImportedPlant imported, string file)
    {
        var (plant, notes, origins, isProposed) = imported;
        json.WriteString("written", file);
        json.WriteNumber("subsystems", plant.Subsystems.Count);
        json.WriteNumber("states", plant.States);
        json.WriteNumber("outputs", Outputs(plant));
        json.WriteNumber("couplings", Couplings(plant));
        json.WriteStrings("defaults", notes.Defaults);
        json.WriteObject("used", () => notes.Used.ForEach(used => json.WriteString(used.Role, used.Name)));
        json.WriteStrings("assumed", notes.Assumed.Concat(OfOutputs(plant)));
        json.WriteStrings("skipped", notes.Skipped);
        json.WriteStrings("warnings", notes.Warnings);
        json.WriteBoolean("proposed", isProposed);
        json.WriteObjects("partition", plant.Subsystems.Zip(origins), part =>
        {
            json.WriteString("id", part.First.Id);
            json.WriteNumbers("states", [.. part.Second.States.Select(index => index + 1.0)]);
            json.WriteNumbers("inputs", [.. part.Second.Inputs.Select(index => index + 1.0)]);
        });
    }

    private static string[] OfOutputs(Plant plant) => plant.HasOutputs
        ?
        [
            $"By its C it measures {Wording.Count(Outputs(plant), "output")}, so a design will have observers. "
            + "If the boards measure every state, import it with --full-state.",
        ]
        : ["Each board measures its whole state."];

    private static string[] Row(UsedVariable used) =>
        [used.Name, used.Name == used.Role ? used.Meaning : $"{used.Meaning}, {used.Role}"];

    private static string[] Row(Subsystem subsystem) =>
        [subsystem.Id, Names(subsystem.InputLabels), Names(subsystem.StateLabels)];

    private static string Names(IReadOnlyList<Signal> signals)
    {
        string shown = string.Join(", ", signals.Take(ShownSignals).Select(signal => signal.Name));
        return signals.Count > ShownSignals ? $"{shown} and {signals.Count - ShownSignals} more" : shown;
    }

    private static int Outputs(Plant plant) => plant.Subsystems.Sum(s => s.Outputs?.C.Rows ?? 0);

    private static int Couplings(Plant plant) => plant.Subsystems.Sum(s => s.Incoming.Count);
}
