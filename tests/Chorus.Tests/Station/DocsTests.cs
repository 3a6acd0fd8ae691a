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
        foreach (string page in Pages)
        {
            foreach (Match link in Link().Matches(File.ReadAllText(page)))
            {
                string[] parts = link.Groups[1].Value.Split('#');
                string target = parts[0].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page) ?? "", parts[0]);
                Assert.True(Path.Exists(target), $"{page}: {link}");
                Assert.True(parts.Length == 1 || Anchors(target).Contains(parts[1]), $"{page}: {link}");
            }
        }

        string formats = File.ReadAllText(Need.InRepository("docs/formats.md"));
        string example = formats.Split("```json")[1].Split("```")[0];
        Assert.Equal(3, Reference.Parse(example).States);
    }

    private static IEnumerable<string> Commands(string page) => File.ReadLines(page)
        .Where(line => line.StartsWith("chorus ", StringComparison.Ordinal))
        .Select(line => line["chorus ".Length..].TrimEnd(' ', '&'));

    /// <summary>As GitHub makes them of the headings.</summary>
    private static IEnumerable<string> Anchors(string page) =>
        from line in File.ReadLines(page)
        where line.StartsWith('#')
        let words = line.TrimStart('#', ' ').ToLowerInvariant().Replace(' ', '-')
        select string.Concat(words.Where(c => char.IsLetterOrDigit(c) || c is '-' or '_'));

    [GeneratedRegex(@"\]\((?!https:)([^)]+)")]
    private static partial Regex Link();
}
