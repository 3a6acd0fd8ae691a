using Chorus.Model;
using Chorus.Model.Files;
using Tomlyn.Syntax;

namespace Chorus.Io.Config;

/// <summary>One table of a TOML file. Keys match in any letter case, and every error names the key and its line.</summary>
internal sealed class TomlSection
{
    private readonly string path, title;
    private readonly int line;
    private readonly Dictionary<string, KeyValueSyntax> items = [];
    private readonly List<string> asked = [];

    /// <param name="line">Zero for a table that the file does not have.</param>
    public TomlSection(string path, string title, int line, IEnumerable<KeyValueSyntax> items)
    {
        this.path = path;
        this.title = title;
        this.line = line;
        foreach (var item in items)
        {
            if (!this.items.TryAdd(NameOf(item.Key), item))
            {
                throw Error(NameOf(item.Key), "this key appears twice.");
            }
        }
    }

    public bool Exists => line > 0;

    public static string NameOf(KeySyntax? key) => key?.ToString() is { } text && key.DotKeys.ChildrenCount > 0 ? text.Trim()
        : (key?.Key switch { BareKeySyntax bare => bare.Key?.Text, StringValueSyntax quoted => quoted.Value, _ => null } ?? "").Trim().ToLowerInvariant();

    public int LineOf(string key) => items.TryGetValue(key, out var item) ? item.Span.Start.Line + 1 : line;

    public ChorusException Error(string cause) => At(line, title, cause);

    public ChorusException Error(string key, string cause) => At(LineOf(key), $"{title} {key}".Trim(), cause);

    public bool Has(string key) => Find(key) is not null;

    public string Text(string key, string? fallback = null) => Find(key) is { } value ? AsText(key, value) : fallback ?? throw Missing(key);

    /// <summary>A path, taken from the file's own folder.</summary>
    public string Path(string key, string? fallback = null) => Text(key, fallback) is { Length: > 0 } text && !text.Contains('\0')
        ? System.IO.Path.GetFullPath(text, System.IO.Path.GetDirectoryName(System.IO.Path.GetFullPath(path)) ?? "/")
        : throw Error(key, "expected a path.");

    public string Choice(string key, string[] choices, string? fallback = null) =>
        Text(key, fallback).ToLowerInvariant() is var text && choices.Contains(text) ? text
            : throw Error(key, $"{Wording.Quote(text)} is not known. {Wording.Suggest(text, choices)}");

    public List<string> Texts(string key) => Find(key) switch
    {
        null => [],
        ArraySyntax array => [.. array.Items.Select(item => AsText(key, item.Value))],
        var single => [AsText(key, single)],
    };

    public bool Flag(string key, bool fallback) => Find(key) switch
    {
        null => fallback,
        BooleanValueSyntax flag => flag.Value,
        _ => throw Error(key, "expected true or false."),
    };

    public double Number(string key, double? fallback = null) => Find(key) switch
    {
        null => fallback ?? throw Missing(key),
        IntegerValueSyntax whole => whole.Value,
        FloatValueSyntax real when double.IsFinite(real.Value) => real.Value,
        StringValueSyntax { Value: { } text } when MatrixText.TryNumber(text, out double number) => number,
        _ => throw Error(key, "expected a finite number, with a decimal point."),
    };

    public double Number(string key, double least, double most, double? fallback = null) =>
        Number(key, fallback) is var number && (!Has(key) || (number >= least && number <= most)) ? number
            : throw Error(key, $"{number} is not between {least} and {most}.");

    public double Positive(string key, double? fallback = null) =>
        Number(key, fallback) is > 0 and var number ? number : throw Error(key, "must be above zero.");

    public int Integer(string key, int least, int most, int? fallback = null) =>
        Number(key, fallback) is var number && double.IsInteger(number) && number >= least && number <= most
            ? (int)number
            : throw Error(key, $"expected a whole number from {least} to {most}.");

    /// <summary>A GPIO line, if the key is there.</summary>
    public int? Pin(string key) => Has(key) ? Integer(key, 0, 1023) : null;

    public void RequireAllRead()
    {
        if (items.Keys.FirstOrDefault(key => !asked.Contains(key)) is { } unknown)
        {
            throw Error(unknown, $"unknown key. {Wording.Suggest(unknown, asked)}");
        }
    }

    private ValueSyntax? Find(string key)
    {
        if (!asked.Contains(key))
        {
            asked.Add(key);
        }

        return items.GetValueOrDefault(key)?.Value;
    }

    private string AsText(string key, ValueSyntax? value) => value switch
    {
        StringValueSyntax { Value: { } text } => text.Trim(),
        IntegerValueSyntax whole => whole.Value.ToString(),
        _ => throw Error(key, "expected text in quotes."),
    };

    private ChorusException Missing(string key) => items.Keys.FirstOrDefault(other => !asked.Contains(other) && Wording.IsNear(other, key)) is { } typo
        ? Error(typo, $"unknown key. Did you mean '{key}'?")
        : Error($"the key '{key}' is missing.");

    private ChorusException At(int at, string place, string cause) =>
        ChorusException.BadInput($"{path}: {(at > 0 ? $"line {at}: " : "")}{Wording.Printable(place)}{(place.Length > 0 ? ": " : "")}{cause}");
}
