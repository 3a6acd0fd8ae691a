using Chorus.Exchange.Import;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli;

/// <summary>A plant from a MAT-file, an .npz or CSV, checked as a plant file would be.</summary>
/// <param name="Defaults">What stands in for each matrix that the source lacks, such as "Q = I".</param>
internal sealed record ImportedPlant(Plant Plant, string[] Defaults)
{
    private static readonly (string Matrix, string Value)[] OptionalMatrices = [("M", "B"), ("Q", "I"), ("R", "I")];

    public static ImportedPlant Read(
        string path, int[]? states = null, int[]? inputs = null, string[]? ids = null, char? delimiter = null)
    {
        var budget = new Budget();
        var variables = ReadVariables(path, delimiter, budget);
        string name = Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        var assembled = new Assembler(variables, states, budget).Build(name, ids, inputs);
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

    private static Dictionary<string, Variable> ReadVariables(string path, char? delimiter, Budget budget)
    {
        byte[] bytes = Directory.Exists(path) ? [] : InputFile.ReadBytes(path);
        if (MatFile.Recognizes(bytes))
        {
            return MatFile.Read(bytes, path, budget);
        }

        if (NpzFile.Recognizes(bytes))
        {
            return NpzFile.Read(bytes, path, budget);
        }

        if (Path.GetExtension(path).ToLowerInvariant() is ".mat" or ".npz" or ".npy")
        {
            throw ChorusException.BadInput(
                $"{path}: this is neither a MAT-file of version 5 to 7 nor an .npz. "
                + "In MATLAB or Octave, save it with '-v7'; in NumPy, with savez.");
        }

        return CsvMatrices.Read(path, delimiter, budget);
    }
}
