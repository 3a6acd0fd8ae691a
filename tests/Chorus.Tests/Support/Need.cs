namespace Chorus.Tests.Support;

/// <summary>
/// What some tests need of the machine. Without it they skip, or fail if CHORUS_NO_SKIPS is set, as in CI. The lack
/// of ../shared or of the repository's history always skips, since neither can be installed.
/// </summary>
internal static class Need
{
    private const string DebianPython = "/usr/bin/python3";

    public static string Root { get; } = FindRoot();

    public static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public static void That(bool present, string what)
    {
        bool maySkip = Environment.GetEnvironmentVariable("CHORUS_NO_SKIPS") is null;
        Assert.True(present || maySkip, $"Missing: {what}.");
        Assert.SkipUnless(present, $"Needs {what}.");
    }

    public static void Linux() => That(OperatingSystem.IsLinux(), "Linux");

    public static string InRepository(string path) => Path.Combine(Root, path);

    /// <summary>A file in ../shared, the folder of published plants and figures beside the checkout.</summary>
    public static string Shared(string path)
    {
        string folder = Path.GetFullPath(Path.Combine(Root, "..", "shared"));
        Assert.SkipUnless(Directory.Exists(folder), $"Needs the folder ../shared beside the checkout, for {path}.");

        string file = Path.GetFullPath(Path.Combine(folder, path));
        That(File.Exists(file), $"the reference file ../shared/{path}");
        return file;
    }

    /// <summary>The <c>chorus</c> of release 0.1, which CI builds where the repository has its history.</summary>
    public static string Released()
    {
        string? chorus = Environment.GetEnvironmentVariable("CHORUS_RELEASED");
        Assert.SkipWhen(chorus is null, "Needs CHORUS_RELEASED, the path that tests/build-released prints.");
        return chorus;
    }

    public static string Program(string name)
    {
        string searchPath = Environment.GetEnvironmentVariable("PATH") ?? "";
        string[] folders = [.. searchPath.Split(Path.PathSeparator), "/usr/sbin"];
        string? found = folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        That(found is not null, $"the program {name}");
        return found ?? name;
    }

    /// <summary>The command that runs one of the tests' scripts, which needs the given module.</summary>
    public static string[] Python(string script, string module = "scipy")
    {
        bool isInstalled = File.Exists(DebianPython) && Directory.Exists($"/usr/lib/python3/dist-packages/{module}");
        That(isInstalled, $"Debian's python3-{module}");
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
