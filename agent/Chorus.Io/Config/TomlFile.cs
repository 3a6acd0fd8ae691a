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
public sealed class TomlFile
{
    private const int LongestText = 8 << 20;
    private const int DeepestNesting = 8;

    private readonly string path;
    private readonly List<NamedTable> tables = [];
    private readonly List<string> asked = [];

    private TomlFile(string path, DocumentSyntax document)
    {
        this.path = path;
        Root = new TomlSection(path, "", 1, document.KeyValues);
        foreach (var table in document.Tables)
        {
            string name = TomlSection.NameOf(table.Name);
            string title = table is TableArraySyntax ? $"[[{name}]]" : $"[{name}]";
            var section = new TomlSection(path, title, table.Span.Start.Line + 1, table.Items);
            tables.Add(new NamedTable(name, section));
        }
    }

    public TomlSection Root { get; }

    public static T Read<T>(string path, int newestFormat, Func<TomlFile, T> read) =>
        Parse(InputFile.ReadText(path), path, newestFormat, read);

    /// <summary>One table, whatever else the file holds.</summary>
    public static TomlSection ReadTable(string path, string name) =>
        new TomlFile(path, ParseSyntax(InputFile.ReadText(path), path)).Table(name);

    public static T Parse<T>(string text, string path, int newestFormat, Func<TomlFile, T> read)
    {
        var file = new TomlFile(path, ParseSyntax(text, path));
        int format = file.Root.Integer("format", 1, int.MaxValue, fallback: 1);
        if (format > newestFormat)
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
            quoted.Append(Escape(c));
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

    private static string Escape(char c) => c switch
    {
        '"' or '\\' => $"\\{c}",
        _ when char.IsControl(c) => $"\\u{(int)c:X4}",
        _ => c.ToString(),
    };

    private static DocumentSyntax ParseSyntax(string text, string path)
    {
        if (text.Length > LongestText)
        {
            throw ChorusException.BadInput($"{path}: larger than the limit of {LongestText >> 20} MiB.");
        }

        DocumentSyntax document;
        try
        {
            var options = new TomlSerializerOptions { MaxDepth = DeepestNesting };
            document = SyntaxParser.Parse(text.ReplaceLineEndings("\n"), options, path);
        }
        catch (TomlException)
        {
            throw ChorusException.BadInput($"{path}: not valid TOML, or nested more than {DeepestNesting} deep.");
        }

        var error = document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error);
        if (error is not null)
        {
            // The parser's messages quote the file, where someone may have written a password.
            var at = error.Span.Start;
            throw ChorusException.BadInput(
                $"{path}: line {at.Line + 1}: not valid TOML at column {at.Column + 1}. "
                + "Write one KEY = VALUE to a line, with text in quotes and numbers with a decimal point.");
        }

        return document;
    }

    /// <summary>A table under its name, which the tables of a list share.</summary>
    private sealed record NamedTable(string Name, TomlSection Section);
}
