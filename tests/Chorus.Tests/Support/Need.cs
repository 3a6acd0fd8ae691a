namespace Chorus.Tests.Support;

/// <summary>What some tests need of the machine. Without it they skip, unless CHORUS_NO_SKIPS is set, as in CI.</summary>
internal static class Need
{
    private const string DebianPython = "/usr/bin/python3";

    public static string Root { get; } = FindRoot();

    public static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public static void That(bool present, string what)
    {
        Assert.True(present || Environment.GetEnvironmentVariable("CHORUS_NO_SKIPS") is null, $"Missing: {what}.");
        Assert.SkipUnless(present, $"Needs {what}.");
    }

    public static void Linux() => That(OperatingSystem.IsLinux(), "Linux");

    public static string InRepository(string path) => Path.Combine(Root, path);

    public static string Shared(string path)
    {
        string full = Path.GetFullPath(Path.Combine(Root, "..", "shared", path));
        That(File.Exists(full), $"the reference file ../shared/{path}");
        return full;
    }

    /// <summary>The <c>chorus</c> of release 0.1. CI builds it wherever the repository's history is at hand.</summary>
    public static string Released()
    {
        string? chorus = Environment.GetEnvironmentVariable("CHORUS_RELEASED");
        Assert.SkipWhen(chorus is null, "Needs CHORUS_RELEASED, the path that tests/build-released prints.");
        return chorus;
    }

    public static string Program(string name)
    {
        string? found = $"{Environment.GetEnvironmentVariable("PATH")}{Path.PathSeparator}/usr/sbin".Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        That(found is not null, $"the program {name}");
        return found ?? name;
    }

    /// <summary>The command that runs one of the tests' scripts, which needs the given module.</summary>
    public static string[] Python(string script, string module = "scipy")
    {
        That(File.Exists(DebianPython) && Directory.Exists($"/usr/lib/python3/dist-packages/{module}"), $"Debian's python3-{module}");
        return [DebianPython, "-B", InRepository($"tests/Chorus.Tests/Scripts/{script}")];
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Agents.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run inside the repository.");
        }

        return folder.FullName;
    }
}
