using System.Text;
using Chorus.Model;
using Chorus.Model.Files;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Chorus.Io.Config;

/// <summary>
/// A TOML file of plain keys, [tables] and [[lists of tables]]. Whatever its reader never asks for is refused as
/// unknown.
/// </summary>
internal sealed class TomlFile
{
    private const int LongestText = 8 << 20;
    private const int DeepestNesting = 8;

    private readonly string path;
    private readonly List<(string Name, TomlSection Section)> tables = [];
    private readonly List<string> asked = [];

    private TomlFile(string path, DocumentSyntax document)
    {
        this.path = path;
        Root = new TomlSection(path, "", 1, document.KeyValues);
        foreach (var table in document.Tables)
        {
            string name = TomlSection.NameOf(table.Name);
            tables.Add((name, new TomlSection(path, table is TableArraySyntax ? $"[[{name}]]" : $"[{name}]", table.Span.Start.Line + 1, table.Items)));
        }
    }

    public TomlSection Root { get; }

    public static T Read<T>(string path, int newestFormat, Func<TomlFile, T> read) => Parse(InputFile.ReadText(path), path, newestFormat, read);

    /// <summary>One table, whatever else the file holds.</summary>
    public static TomlSection ReadTable(string path, string name) =>
        new TomlFile(path, ParseSyntax(InputFile.ReadText(path), path)).Table(name);

    public static T Parse<T>(string text, string path, int newestFormat, Func<TomlFile, T> read)
    {
        var file = new TomlFile(path, ParseSyntax(text, path));
        if (file.Root.Integer("format", 1, int.MaxValue, fallback: 1) > newestFormat)
        {
            throw file.Root.Error("format", $"this release reads formats up to {newestFormat}. Upgrade Chorus.");
        }

        var result = read(file);
        file.Root.RequireAllRead();
        foreach (var (name, section) in file.tables)
        {
            if (!file.asked.Contains(name))
            {
                throw section.Error($"unknown table. {Wording.Suggest(name, file.asked)}");
            }

            section.RequireAllRead();
        }

        return result;
    }

    /// <summary>Text as a TOML string.</summary>
    public static string Quote(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (char c in text)
        {
            quoted.Append(c is '"' or '\\' ? $"\\{c}" : char.IsControl(c) ? $"\\u{(int)c:X4}" : c.ToString());
        }

        return quoted.Append('"').ToString();
    }

    /// <summary>An absent table reads as an empty one.</summary>
    public TomlSection Table(string name) => Tables(name) switch
    {
        [] => new TomlSection(path, $"[{name}]", 0, []),
        [var only] => only,
        [_, var second, ..] => throw second.Error("this table appears twice."),
    };

    public List<TomlSection> Tables(string name)
    {
        // A misspelt table would otherwise be reported as whatever its absence causes.
        asked.Add(name);
        foreach (var (other, section) in tables)
        {
            if (other != name && Wording.IsNear(other, name) && !asked.Contains(other))
            {
                throw section.Error($"unknown table. Did you mean '{name}'?");
            }
        }

        return tables.FindAll(table => table.Name == name).ConvertAll(table => table.Section);
    }

    private static DocumentSyntax ParseSyntax(string text, string path)
    {
        if (text.Length > LongestText)
        {
            throw ChorusException.BadInput($"{path}: larger than the limit of {LongestText >> 20} MiB.");
        }

        try
        {
            var document = SyntaxParser.Parse(text.ReplaceLineEndings("\n"), new TomlSerializerOptions { MaxDepth = DeepestNesting }, path);
            return document.Diagnostics.FirstOrDefault(d => d.Kind == DiagnosticMessageKind.Error) is { } error
                ? throw ChorusException.BadInput($"{path}: line {error.Span.Start.Line + 1}: not valid TOML. {Wording.Printable(error.Message)}")
                : document;
        }
        catch (TomlException e)
        {
            throw ChorusException.BadInput($"{path}: not valid TOML. {Wording.Printable(e.Message)}");
        }
    }
}
