using System.Reflection;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli;

/// <summary>The files of hw-config/ that the program carries.</summary>
internal static class Examples
{
    private const string PlantFolder = "plants/";
    private const string Schema = "plant.schema.json";

    public static string[] Names => Under(PlantFolder);

    private static Assembly Resources => typeof(Examples).Assembly;

    public static Plant Plant(string name) => PlantFile.Parse(PlantBytes(name), name);

    /// <summary>Writes an example's plant file, with its schema and any wiring beside it, or else nothing.</summary>
    /// <returns>The paths of the files.</returns>
    public static List<string> WriteCopy(string name, string plantPath)
    {
        var files = FilesOf(name, plantPath);
        if (files.Find(file => file.WouldOverwrite) is { } taken)
        {
            throw ChorusException.BadInput(
                $"{taken.Target} exists, and nothing was written. Choose another folder with --out.");
        }

        foreach (var file in files)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(file.Target)) ?? "");
            OutputFile.Write(file.Target, file.Content);
        }

        return files.ConvertAll(file => file.Target);
    }

    private static List<FileCopy> FilesOf(string name, string plantPath)
    {
        // The reference to the schema takes the place of the opening brace.
        byte[] plant = [.. "{\n  \"$schema\": \"plant.schema.json\","u8, .. PlantBytes(name).AsSpan(1)];
        string folder = Path.GetDirectoryName(plantPath) ?? "";
        List<FileCopy> files = [new(plantPath, plant), new(Path.Combine(folder, Schema), Read(Schema))];
        foreach (string board in Under($"{name}/"))
        {
            files.Add(new FileCopy(Path.Combine(folder, "wiring", board), Read($"{name}/{board}")));
        }

        return files;
    }

    private static byte[] PlantBytes(string name)
    {
        if (Find(PlantFolder + name) is not { } bytes)
        {
            throw ChorusException.BadInput(
                $"There is no example {Wording.Quote(name)}. {Wording.Suggest(name, Names)}");
        }

        return bytes;
    }

    private static string[] Under(string folder) =>
    [
        .. Resources.GetManifestResourceNames()
            .Where(name => name.StartsWith(folder, StringComparison.Ordinal))
            .Select(name => name[folder.Length..])
            .Order(StringComparer.Ordinal),
    ];

    private static byte[] Read(string name) =>
        Find(name) ?? throw new InvalidOperationException($"{name} is not embedded.");

    private static byte[]? Find(string name)
    {
        using var stream = Resources.GetManifestResourceStream(name);
        return stream is null ? null : InputFile.ReadBounded(stream, name);
    }

    /// <summary>A carried file, and where it is to be written.</summary>
    private sealed record FileCopy(string Target, byte[] Content)
    {
        public bool WouldOverwrite => File.Exists(Target) && !File.ReadAllBytes(Target).SequenceEqual(Content);
    }
}
