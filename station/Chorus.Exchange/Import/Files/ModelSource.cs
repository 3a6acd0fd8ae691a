using System.IO.Compression;
using Chorus.Exchange.Import.Scripts;
using Chorus.Fmi;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import.Files;

/// <summary>Tells what kind of file a model is in, by its content wherever that shows it.</summary>
internal static class ModelSource
{
    /// <param name="moreNames">To look for among files and sheets, beside the usual ones.</param>
    public static Workspace Open(string path, ImportOptions options, Budget budget, params string[] moreNames)
    {
        if (options.Linearize is { } linearize)
        {
            return Linearized(path, linearize(), budget);
        }

        byte[] bytes = Directory.Exists(path) ? [] : InputFile.ReadBytes(path);
        if (Hdf5File.Recognizes(bytes))
        {
            return Hdf5File.Open(bytes, path, budget);
        }

        if (MatFile.Recognizes(bytes))
        {
            return new Workspace(path, MatFile.Open(bytes, path, budget));
        }

        if (OctaveText.Recognizes(bytes))
        {
            return new Workspace(path, OctaveText.Open(bytes, path, budget));
        }

        if (Zip(bytes, path) is { } zip && !Workbook.Recognizes(zip))
        {
            return zip.GetEntry("content.xml") is null
                ? new Workspace(path, NpzFile.Open(zip, path, budget))
                : throw ChorusException.BadInput($"{path}: save this workbook as .xlsx, or each sheet as CSV.");
        }

        return Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".m" when bytes.Length > 0 => new Workspace(path, Script.Open(path, budget)),
            ".mat" when bytes.AsSpan().StartsWith("MATLAB"u8) => throw MatFile.Damaged(path),
            ".mat" or ".npz" or ".npy" or ".h5" or ".hdf5" => throw ChorusException.BadInput(
                $"{path}: this is neither a MAT-file of version 5 to 7.3, nor HDF5, nor an .npz. "
                + "In MATLAB or Octave, save it with '-v7'; in NumPy, with savez."),
            _ => new Workspace(path, MatrixFiles.Open(path, options, moreNames, budget)),
        };
    }

    /// <summary>Null if the file is none. It is in memory, and so needs no closing.</summary>
    public static ZipArchive? Zip(byte[] bytes, string path) => bytes.AsSpan().StartsWith("PK\u0003\u0004"u8)
        ? NpzFile.Guarded(path, () => WithEntries(new ZipArchive(new MemoryStream(bytes))))
        : null;

    /// <summary>An archive reads its directory at the first use, and that is when damage shows.</summary>
    private static ZipArchive WithEntries(ZipArchive zip) =>
        zip.Entries.Count > 0 ? zip : throw new InvalidDataException();

    private static Workspace Linearized(string path, Linearization model, Budget budget)
    {
        (string Name, Variable Value)[] variables =
        [
            ("A", Numbers.Of($"{path}: A", model.A, budget)),
            ("B", Numbers.Of($"{path}: B", model.B, budget)),
            ("C", Numbers.Of($"{path}: C", model.C, budget)),
            ("D", Numbers.Of($"{path}: D", model.D, budget)),
            ("states", new Labels(path, model.States)),
            ("inputs", new Labels(path, model.Inputs)),
            ("outputs", new Labels(path, model.Outputs)),
        ];
        var present = variables.Where(variable => variable.Name == "B" || !variable.Value.IsEmpty);
        return new Workspace(path, present.Select(variable => new Stored(variable.Name, () => variable.Value)))
        {
            Assumptions = [model.Description],
        };
    }
}
