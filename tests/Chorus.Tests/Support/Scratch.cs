using Chorus.Design.Files;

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

    /// <summary>Runs <c>chorus</c> with arguments that are separated by spaces.</summary>
    public Outcome Chorus(string arguments) => Child.Run([Child.Chorus, .. arguments.Split(' ')], folder.FullName);

    public Child Start(string arguments) => new([Child.Chorus, .. arguments.Split(' ')], folder.FullName, new() { ["TMPDIR"] = folder.FullName });

    public void Dispose() => folder.Delete(recursive: true);
}
