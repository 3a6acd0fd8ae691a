using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import;

/// <summary>A plant from a MAT-file, an .npz or CSV, checked as a plant file would be.</summary>
/// <param name="Defaults">What stands in for each matrix that the source lacks, such as "Q = I".</param>
public sealed record ImportedPlant(Plant Plant, string[] Defaults)
{
    private static readonly (string Matrix, string Value)[] OptionalMatrices = [("M", "B"), ("Q", "I"), ("R", "I")];

    /// <param name="fullState">Every subsystem measures its state, whatever C the source has.</param>
    public static ImportedPlant Read(
        string path,
        int[]? states = null,
        int[]? inputs = null,
        string[]? ids = null,
        char? delimiter = null,
        bool fullState = false)
    {
        var (variables, budget) = ReadVariables(path, delimiter, fullState);
        string name = Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        var assembler = new Assembler(variables, states, budget);
        var assembled = assembler.Build(name, ids, inputs);
        assembled = fullState ? assembled : assembler.WithOutputs(assembled);
        byte[] json = PlantFile.Write(assembled);
        if (json.Length > Limits.FileBytes)
        {
            throw ChorusException.BadInput(
                $"{path}: its plant file would be larger than the limit of {Limits.FileBytes / Limits.Mebibyte} MiB.");
        }

        string[] given = [.. variables.Keys];
        var defaults = OptionalMatrices
            .Where(optional => !given.Contains(optional.Matrix))
            .Select(optional => $"{optional.Matrix} = {optional.Value}");
        return new ImportedPlant(PlantFile.Parse(json, path), [.. defaults]);
    }

    /// <summary>A C, D or V that cannot be read may be something else, and does not stop the import.</summary>
    private static (Dictionary<string, Variable> Variables, Budget Budget) ReadVariables(
        string path, char? delimiter, bool fullState)
    {
        var budget = new Budget();
        try
        {
            string[] names = fullState ? Variable.Names : [.. Variable.Names, .. Variable.SensorNames];
            return (ReadNamed(path, delimiter, names, budget), budget);
        }
        catch (ChorusException e) when (!fullState)
        {
            var without = ReadVariables(path, delimiter, fullState: true);
            Assembler.WarnOfUnusedOutputs(e);
            return without;
        }
    }

    private static Dictionary<string, Variable> ReadNamed(string path, char? delimiter, string[] names, Budget budget)
    {
        byte[] bytes = Directory.Exists(path) ? [] : InputFile.ReadBytes(path);
        if (MatFile.Recognizes(bytes))
        {
            return MatFile.Read(bytes, path, names, budget);
        }

        if (NpzFile.Recognizes(bytes))
        {
            return NpzFile.Read(bytes, path, names, budget);
        }

        if (Path.GetExtension(path).ToLowerInvariant() is ".mat" or ".npz" or ".npy")
        {
            throw ChorusException.BadInput(
                $"{path}: this is neither a MAT-file of version 5 to 7 nor an .npz. "
                + "In MATLAB or Octave, save it with '-v7'; in NumPy, with savez.");
        }

        return CsvMatrices.Read(path, delimiter, names, budget);
    }
}
