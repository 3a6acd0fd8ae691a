using System.Xml.Linq;

namespace Chorus.Tests.Station;

/// <summary>The rules of the layout in docs/development.md.</summary>
public class LayoutTests
{
    /// <summary>From the bottom up.</summary>
    private static readonly string[] Layers = ["shared", "coordinator", "agent", "station"];

    private static readonly Project[] Projects =
    [
        .. from layer in Layers
           from folder in Directory.GetDirectories(Need.InRepository(layer))
           from file in Directory.GetFiles(folder, "*.csproj")
           select new Project(Path.GetFileName(folder), Array.IndexOf(Layers, layer), folder, XDocument.Load(file)),
    ];

    [Fact]
    public void NoProjectDependsOnAHigherLayerOrOnAnExecutable()
    {
        var wrong =
            from project in Projects
            from used in project.References.Select(Find)
            let carriesTheAgent = project.Name == "Chorus.Cli" && used.Name == "Chorus.Agent"
            where used.Layer > project.Layer || (used.IsExecutable && !carriesTheAgent)
            select $"{project.Name} uses {used.Name}";

        Assert.Empty(wrong);
    }

    [Fact]
    public void TheLibraryNeedsNoDriverAndNoConsole()
    {
        var inner = Closure(Find("Chorus.Control")).ToList();

        Assert.Contains(inner, project => project.Name == "Chorus.Numerics");
        Assert.DoesNotContain(inner, project => Layers[project.Layer] == "agent");
        Assert.DoesNotContain(
            inner.SelectMany(project => project.Sources),
            file => File.ReadAllText(file).Contains("Console.", StringComparison.Ordinal));
    }

    [Fact]
    public void ExecutablesHoldUnderAFifthOfTheSource()
    {
        double inExecutables = Projects.Where(project => project.IsExecutable).Sum(Lines);

        Assert.InRange(inExecutables / Projects.Sum(Lines), 0.01, 0.2);

        static int Lines(Project project) => project.Sources.Sum(file => File.ReadLines(file).Count());
    }

    private static Project Find(string name) => Projects.Single(project => project.Name == name);

    private static IEnumerable<Project> Closure(Project project) =>
        project.References.Select(Find).SelectMany(Closure).Append(project).Distinct();

    private sealed record Project(string Name, int Layer, string Folder, XDocument File)
    {
        public bool IsExecutable => File.Descendants("OutputType").Any(type => type.Value == "Exe");

        public IEnumerable<string> References => File
            .Descendants("ProjectReference")
            .Select(reference => Path.GetFileNameWithoutExtension(reference.Attribute("Include")?.Value ?? ""));

        public IEnumerable<string> Sources => Directory.GetFiles(Folder, "*.cs", SearchOption.AllDirectories)
            .Where(file => TopFolder(file) is not ("obj" or "bin"));

        private string TopFolder(string file) =>
            Path.GetRelativePath(Folder, file).Split(Path.DirectorySeparatorChar)[0];
    }
}
