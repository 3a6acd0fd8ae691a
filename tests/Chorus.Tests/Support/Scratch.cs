using Chorus.Model.Files;

namespace Chorus.Tests.Support;

/// <summary>A temporary folder, in which the program can be run.</summary>
internal sealed class Scratch : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("chorus-test-");

    public string this[string name] => Path.Combine(folder.FullName, name);

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[name]) ?? "");
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public string Write(string name, Plant plant) => Write(name, PlantFile.Write(plant));

    public string Write(string name, DesignResult design) => Write(name, DesignFile.Write(design));

    public string Read(string name) => File.ReadAllText(this[name]);

    public void Edit(string name, string old, string replacement)
    {
        Assert.Contains(old, Read(name));
        Write(name, Read(name).Replace(old, replacement, StringComparison.Ordinal));
    }

    /// <summary>Copies a folder over another, but for empty files: a lock cannot be read while it is held.</summary>
    public void Copy(string from, string to)
    {
        var files = Directory.GetFiles(this[from], "*", SearchOption.AllDirectories)
            .Where(file => new FileInfo(file).Length > 0);
        foreach (string file in files)
        {
            string target = Path.Combine(this[to], Path.GetRelativePath(this[from], file));
            Directory.CreateDirectory(Path.GetDirectoryName(target) ?? "");
            File.Copy(file, target, overwrite: true);
        }
    }

    /// <summary>Runs <c>chorus</c> with arguments that are separated by spaces.</summary>
    /// <param name="chorus">By default the one under test.</param>
    public Outcome Chorus(string arguments, string? chorus = null) =>
        Child.Run([chorus ?? Child.Chorus, .. arguments.Split(' ')], folder.FullName);

    public Child Start(string arguments) =>
        new([Child.Chorus, .. arguments.Split(' ')], folder.FullName, new() { ["TMPDIR"] = folder.FullName });

    public void Dispose() => folder.Delete(recursive: true);
}
