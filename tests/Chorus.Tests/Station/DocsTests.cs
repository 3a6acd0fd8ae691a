using System.Text.RegularExpressions;
using Chorus.Cli;

namespace Chorus.Tests.Station;

public partial class DocsTests
{
    private static IEnumerable<string> Pages =>
        [Need.InRepository("README.md"), .. Directory.GetFiles(Need.InRepository("docs"), "*.md")];

    [Fact]
    public void TheFirstJourneyRunsAsWritten()
    {
        using var scratch = new Scratch();
        Assert.All(Commands(Need.InRepository("docs/simulate.md")), command => scratch.Chorus(command).Expect(0));
        Assert.Contains("chorus_k_3", scratch.Read("gains.h"));
    }

    [Fact]
    public void EveryCommandInTheManualAndTheHelpParses()
    {
        var root = Program.Root();
        string[] examples = [.. root.Subcommands.Where(command => command.Name != "agent" && !command.Hidden)
            .Select(command => (command.Description ?? "").Split("Example: chorus ")[1])];
        Assert.All(Pages.SelectMany(Commands).Concat(examples), command => Assert.Empty(root.Parse(command).Errors));
    }

    [Fact]
    public void LinksLeadSomewhereAndThePlantExampleReads()
    {
        var targets =
            from page in Pages
            from link in Link().Matches(File.ReadAllText(page))
            select Path.Combine(Path.GetDirectoryName(page) ?? "", link.Groups[1].Value);
        Assert.All(targets, target => Assert.True(Path.Exists(target), target));
        string formats = File.ReadAllText(Need.InRepository("docs/formats.md"));
        string example = formats.Split("```json")[1].Split("```")[0];
        Assert.Equal(3, Reference.Parse(example).States);
    }

    private static IEnumerable<string> Commands(string page) => File.ReadLines(page)
        .Where(line => line.StartsWith("chorus ", StringComparison.Ordinal))
        .Select(line => line["chorus ".Length..].TrimEnd(' ', '&'));

    [GeneratedRegex(@"\]\((?!https:)([^)#]+)")]
    private static partial Regex Link();
}
