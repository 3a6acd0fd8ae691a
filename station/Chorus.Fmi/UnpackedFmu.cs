using System.IO.Compression;
using System.Runtime.InteropServices;
using Chorus.Model;

namespace Chorus.Fmi;

/// <summary>
/// What this machine needs of an FMU, in a temporary folder that only this user can read. Entries become plain files
/// within that folder, whatever their names and attributes say.
/// </summary>
internal sealed class UnpackedFmu : IDisposable
{
    public const long MostBytes = 1024 * Limits.Mebibyte;
    public const int MostEntries = 20_000;

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("chorus-fmu-");

    public UnpackedFmu(string path, FmuKind kind)
    {
        try
        {
            using var zip = Open(path);
            Unpack(zip, path);
            Description = File.Exists(In(ModelDescription.FileName))
                ? ModelDescription.Read(In(ModelDescription.FileName), kind, path)
                : throw ChorusException.BadInput($"{path}: this is no FMU; it has no {ModelDescription.FileName}.");
            Library = FindLibrary(zip, path);
        }
        catch (Exception e)
        {
            Dispose();
            if (e is InvalidDataException or NotSupportedException)
            {
                throw ChorusException.BadInput(
                    $"{path}: this is no FMU, or it is cut short or damaged. Export it again.");
            }

            throw;
        }
    }

    public ModelDescription Description { get; }

    public string Library { get; }

    public Uri Resources => new UriBuilder("file", "") { Path = In("resources") }.Uri;

    /// <summary>FMI 2.0 names only Intel's platforms, so exporters for Arm use the names of FMI 3.</summary>
    private static (string[] Folders, string Extension) Platform
    {
        get
        {
            bool isArm = RuntimeInformation.ProcessArchitecture == Architecture.Arm64;
            if (OperatingSystem.IsWindows())
            {
                return (isArm ? ["aarch64-windows"] : ["win64", "x86_64-windows"], ".dll");
            }

            return OperatingSystem.IsMacOS()
                ? ([isArm ? "aarch64-darwin" : "x86_64-darwin", "darwin64"], ".dylib")
                : ([isArm ? "aarch64-linux" : "x86_64-linux", "linux64"], ".so");
        }
    }

    public void Dispose() => folder.Delete(recursive: true);

    private static ZipArchive Open(string path) => File.Exists(path)
        ? ZipFile.OpenRead(path)
        : throw ChorusException.BadInput($"{path}: there is no such file.");

    private static string[] Parts(ZipArchiveEntry entry) =>
        [.. entry.FullName.Split('/', '\\').Where(part => part is not ("" or "."))];

    private static bool IsNeeded(ZipArchiveEntry entry) => Parts(entry) switch
    {
        _ when entry.FullName is [.., '/' or '\\'] => false,
        [ModelDescription.FileName] or ["resources", _, ..] => true,
        ["binaries", var platform, _, ..] => Platform.Folders.Contains(platform),
        _ => false,
    };

    private static bool LeadsOut(ZipArchiveEntry entry) =>
        Parts(entry).Contains("..") || entry.FullName.AsSpan().ContainsAny(":\0");

    private string In(params string[] parts) => Path.Join([folder.FullName, .. parts]);

    private void Unpack(ZipArchive zip, string path)
    {
        if (zip.Entries.FirstOrDefault(LeadsOut) is { } stray)
        {
            throw ChorusException.BadInput($"{path}: its entry {Wording.Quote(stray.FullName)} leads out of the FMU.");
        }

        // ZipArchive inflates an entry no further than the length that it states.
        var needed = zip.Entries.Where(IsNeeded).ToList();
        bool hasLongDescription = needed.Exists(entry => Parts(entry).Length == 1 && entry.Length > Limits.FileBytes);
        double bytes = needed.Sum(entry => (double)(ulong)entry.Length);
        if (needed.Count > MostEntries || bytes > MostBytes || hasLongDescription)
        {
            throw ChorusException.BadInput(
                $"{path}: it unpacks to more than the limit of {MostEntries} files, {MostBytes / Limits.Mebibyte} MiB "
                + $"in all, or {Limits.FileBytes / Limits.Mebibyte} MiB for its description.");
        }

        foreach (var entry in needed)
        {
            Directory.CreateDirectory(In(Parts(entry)[..^1]));
            using var source = entry.Open();
            using var target = File.Create(In(Parts(entry)));
            source.CopyTo(target);
        }
    }

    private string FindLibrary(ZipArchive zip, string path)
    {
        var candidates =
            Platform.Folders.Select(name => In("binaries", name, Description.Identifier + Platform.Extension));
        if (candidates.FirstOrDefault(File.Exists) is { } library)
        {
            return library;
        }

        var binaries = zip.Entries.Select(Parts).Where(parts => parts is ["binaries", _, _, ..]);
        string[] offered = [.. binaries.Select(parts => parts[1]).Distinct()];
        string has = offered.Length == 0 ? "it has no binaries" : $"it has binaries for {Wording.List(offered)}";
        throw ChorusException.BadInput(
            $"{path}: {has}, and no {Description.Identifier}{Platform.Extension} for this platform, "
            + $"{Wording.List(Platform.Folders)}. Export it for that.");
    }
}
