using Chorus.Model;
using Chorus.Model.Files;
using Tomlyn.Syntax;

namespace Chorus.Io.Config;

/// <summary>
/// One table of a TOML file. Keys match in any letter case, and every error names the key and its line.
/// </summary>
public sealed class TomlSection
{
    /// <summary>The highest number of a GPIO line that a file may give.</summary>
    public const int HighestPin = 1023;

    private readonly string path;
    private readonly string title;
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
            string key = NameOf(item.Key);
            if (!this.items.TryAdd(key, item))
            {
                throw Error(key, "this key appears twice.");
            }
        }
    }

    public bool Exists => line > 0;

    /// <summary>A plain key in lower case. A dotted one, which no reader asks for, stays as it is written.</summary>
    public static string NameOf(KeySyntax? key)
    {
        if (key?.ToString() is { } text && key.DotKeys.ChildrenCount > 0)
        {
            return text.Trim();
        }

        string? name = key?.Key switch
        {
            BareKeySyntax bare => bare.Key?.Text,
            StringValueSyntax quoted => quoted.Value,
            _ => null,
        };
        return (name ?? "").Trim().ToLowerInvariant();
    }

    public int LineOf(string key) => items.TryGetValue(key, out var item) ? item.Span.Start.Line + 1 : line;

    public ChorusException Error(string cause) => ErrorAt(line, title, cause);

    public ChorusException Error(string key, string cause) => ErrorAt(LineOf(key), $"{title} {key}".Trim(), cause);

    public bool Has(string key) => Find(key) is not null;

    public string Text(string key, string? fallback = null)
    {
        if (Find(key) is { } value)
        {
            return AsText(key, value);
        }

        return fallback ?? throw Missing(key);
    }

    /// <summary>A path, taken from the file's own folder.</summary>
    public string Path(string key, string? fallback = null)
    {
        string text = Text(key, fallback);
        if (text.Length == 0 || text.Contains('\0'))
        {
            throw Error(key, "expected a path.");
        }

        string folder = System.IO.Path.GetDirectoryName(System.IO.Path.GetFullPath(path)) ?? "/";
        return System.IO.Path.GetFullPath(text, folder);
    }

    public string Choice(string key, string[] choices, string? fallback = null)
    {
        string text = Text(key, fallback).ToLowerInvariant();
        if (!choices.Contains(text))
        {
            throw Error(key, $"{Wording.Quote(text)} is not known. {Wording.Suggest(text, choices)}");
        }

        return text;
    }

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

    /// <summary>The fallback need not lie between the limits.</summary>
    public double Number(string key, double least, double most, double? fallback = null)
    {
        double number = Number(key, fallback);
        if (Has(key) && !(number >= least && number <= most))
        {
            throw Error(key, $"{number} is not between {least} and {most}.");
        }

        return number;
    }

    public double Positive(string key, double? fallback = null)
    {
        double number = Number(key, fallback);
        if (!(number > 0))
        {
            throw Error(key, "must be above zero.");
        }

        return number;
    }

    public int Integer(string key, int least, int most, int? fallback = null)
    {
        double number = Number(key, fallback);
        if (!double.IsInteger(number) || number < least || number > most)
        {
            throw Error(key, $"expected a whole number from {least} to {most}.");
        }

        return (int)number;
    }

    /// <summary>A GPIO line, if the key is there.</summary>
    public int? Pin(string key) => Has(key) ? Integer(key, 0, HighestPin) : null;

    public void RequireAllRead()
    {
        if (UnreadKeys().FirstOrDefault() is { } unknown)
        {
            throw Error(unknown, $"unknown key. {Wording.Suggest(unknown, asked)}");
        }
    }

    private IEnumerable<string> UnreadKeys() => items.Keys.Where(key => !asked.Contains(key));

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

    private ChorusException Missing(string key)
    {
        if (UnreadKeys().FirstOrDefault(other => Wording.IsNear(other, key)) is { } typo)
        {
            return Error(typo, $"unknown key. Did you mean '{key}'?");
        }

        return Error($"the key '{key}' is missing.");
    }

    private ChorusException ErrorAt(int lineNumber, string place, string cause)
    {
        string linePrefix = lineNumber > 0 ? $"line {lineNumber}: " : "";
        string placePrefix = place.Length > 0 ? $"{Wording.Printable(place)}: " : "";
        return ChorusException.BadInput($"{path}: {linePrefix}{placePrefix}{cause}");
    }
}
