using Chorus.Exchange.Import.Conversions;
using Chorus.Exchange.Import.Files;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import;

/// <summary>Where a subsystem's states and inputs are in the source, counted from zero.</summary>
public sealed record Origin(int[] States, int[] Inputs);

/// <summary>A plant from another program's file, checked as a plant file would be.</summary>
/// <param name="Origins">One for each subsystem.</param>
/// <param name="IsProposed">Neither the user nor the file gave the partition.</param>
public sealed record ImportedPlant(Plant Plant, ImportNotes Notes, Origin[] Origins, bool IsProposed)
{
    public static ImportedPlant Read(string path, ImportOptions? options = null)
    {
        options ??= new ImportOptions();
        var budget = new Budget();
        var notes = new ImportNotes();
        var workspace = ModelSource.Open(path, options, budget);
        var file = new Selection(workspace, options.Uses, notes);
        notes.Assumed.AddRange(workspace.Assumptions);

        // The linearization of an FMU is continuous, whatever its poles look like.
        options = options.Linearize is null ? options : options with { SampleSeconds = 0 };
        var model = Explicit(new StateSpaceReader(file, options, notes, budget).Read(), file, options, notes, budget);
        file.NoteSkipped();

        string name = Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        var imported = Divide(model, name, options.Ids, notes, budget);
        byte[] json = PlantFile.Write(imported.Plant);
        if (json.Length > Limits.FileBytes)
        {
            throw ChorusException.BadInput(
                $"{path}: its plant file would be larger than the limit of {Limits.FileBytes / Limits.Mebibyte} MiB.");
        }

        return imported with { Plant = PlantFile.Parse(json, path) };
    }

    /// <summary>The model as ẋ = Ax + Bu, with its true zeros.</summary>
    internal static StateSpace Explicit(
        StateSpace model, Selection file, ImportOptions options, ImportNotes notes, Budget budget)
    {
        var period = options.SampleSeconds is null ? file.Take("Ts") : null;
        model = new LabelOrder(notes).Align(model);

        // The small entries of a discrete model are real, and its logarithm needs them.
        bool mayBeDiscrete = options.SampleSeconds > 0 || period is not (null or Numbers { IsZero: true });
        model = mayBeDiscrete ? model : RoundOff.Clear(model, options.RoundOff, notes);
        model = Descriptor.Solve(model, notes, budget);
        model = Discrete.MakeContinuous(model, options.SampleSeconds, period, notes, budget);
        model = mayBeDiscrete ? RoundOff.Clear(model, options.RoundOff, notes) : model;

        (Numbers? Given, string Default)[] optional = [(model.M, "M = B"), (model.Q, "Q = I"), (model.R, "R = I")];
        notes.Defaults.AddRange(optional.Where(matrix => matrix.Given is null).Select(matrix => matrix.Default));
        return model;
    }

    internal static ImportedPlant Divide(StateSpace model, string name, string[]? ids, ImportNotes notes, Budget budget)
    {
        int assumedBefore = notes.Assumed.Count;
        var (states, parts) = model.StateSizes is { } sizes
            ? GivenPartition.Of(model, sizes, notes)
            : (PartitionProposal.Of(model, notes), null);
        var assembler = new Assembler(model, states, budget);
        bool isProposed = parts is null;
        var plant = assembler.Build(name, Ids(ids, states.Count, parts), labelsAll: isProposed);
        try
        {
            plant = model.C is { } c ? assembler.WithOutputs(plant, c, notes) : plant;
        }
        catch (ChorusException e)
        {
            var unmeasured = model.WithoutOutputs(e, notes);
            if (isProposed)
            {
                // Its sensors no longer tie any states together.
                notes.Assumed.RemoveRange(assumedBefore, notes.Assumed.Count - assumedBefore);
                return Divide(unmeasured, name, ids, notes, budget);
            }
        }

        var origins = states.Members.Zip(assembler.Inputs.Members, (own, inputs) => new Origin(own, inputs));
        return new ImportedPlant(plant, notes, [.. origins], isProposed);
    }

    /// <param name="parts">The given subsystems that each is made of, whose names a merged one joins.</param>
    private static string[] Ids(string[]? given, int count, int[][]? parts)
    {
        if (given?.Length == count)
        {
            return given;
        }

        parts ??= [.. Enumerable.Range(0, count).Select(i => new[] { i })];
        int expected = parts.Sum(part => part.Length);
        if (given is not null && given.Length != expected)
        {
            throw ChorusException.BadInput(
                $"--names: {Wording.Count(given.Length, "name")} for {Wording.Count(expected, "subsystem")}.");
        }

        const int MostJoined = 3;
        return Array.ConvertAll(parts, part => part.Length <= MostJoined
            ? string.Join('-', part.Select(Id))
            : $"{Id(part[0])}-etc");

        string Id(int index) => given?[index] ?? $"s{index + 1}";
    }
}
