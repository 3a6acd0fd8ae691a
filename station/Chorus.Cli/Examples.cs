using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Cli;

/// <summary>The files of hw-config/ that the program carries.</summary>
internal static class Examples
{
    private const string PlantFolder = "plants/";

    public static string[] Names => Under(PlantFolder);

    public static Plant Plant(string name) => PlantFile.Parse(PlantBytes(name), name);

    public static byte[] PlantBytes(string name) =>
        Find(PlantFolder + name) ?? throw ChorusException.BadInput($"There is no example {Wording.Quote(name)}. {Wording.Suggest(name, Names)}");

    public static string[] Under(string folder) =>
        [.. typeof(Examples).Assembly.GetManifestResourceNames().Where(name => name.StartsWith(folder, StringComparison.Ordinal))
            .Select(name => name[folder.Length..]).Order(StringComparer.Ordinal)];

    public static byte[] File(string name) => Find(name) ?? throw new InvalidOperationException($"{name} is not embedded.");

    private static byte[]? Find(string name)
    {
        using var stream = name.Length == 0 ? null : typeof(Examples).Assembly.GetManifestResourceStream(name);
        return stream is null ? null : InputFile.ReadBounded(stream, name);
    }
}
