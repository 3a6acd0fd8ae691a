using System.Globalization;
using System.Text.Json;

namespace Chorus.Model.Files;

/// <summary>A JSON value that knows its place in the user's file, so that every error can name it.</summary>
public sealed class JsonField(JsonElement value, JsonField? parent, string name, int index = -1)
{
    private static readonly JsonDocumentOptions Lenient = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = 16,
    };

    public JsonElement Value => value;

    /// <summary>Shown after the index, once the item's id is known.</summary>
    public string? Label { get; set; }

    private string Place
    {
        get
        {
            if (parent is null)
            {
                return name + ":";
            }

            if (index >= 0)
            {
                string label = Label is null ? "" : $" ({Wording.Quote(Label)})";
                return $"{parent.Place}[{index}]{label}";
            }

            string separator = parent.IsRoot ? " " : ".";
            return parent.Place + separator + name;
        }
    }

    private bool IsRoot => parent is null;

    public static T Read<T>(string path, Func<JsonField, T> read) => Parse(InputFile.ReadUtf8(path), path, read);

    public static T Parse<T>(ReadOnlyMemory<byte> utf8, string name, Func<JsonField, T> read)
    {
        try
        {
            using var document = JsonDocument.Parse(utf8, Lenient);
            return read(new JsonField(document.RootElement, null, name));
        }
        catch (JsonException e)
        {
            string position = $"line {e.LineNumber + 1}, column {e.BytePositionInLine + 1}";
            string cause = Wording.Printable(Explain(e, utf8.Span));
            throw ChorusException.BadInput($"{name}: {position}: not valid JSON. {cause}");
        }
        catch (InvalidOperationException e) when (IsFromJsonLibrary(e))
        {
            throw ChorusException.BadInput($"{name}: not valid JSON. {e.Message}");
        }
    }

    public ChorusException Error(string cause) =>
        ChorusException.BadInput(IsRoot ? $"{Place} {cause}" : $"{Place}: {cause}");

    /// <summary>
    /// Reads an object whose keys, in any letter case, must be among <paramref name="known"/>. A null counts as absent.
    /// </summary>
    public JsonFields Fields(string[] known)
    {
        if (value.ValueKind != JsonValueKind.Object)
        {
            throw Error($"expected an object with keys such as {Wording.List(known)}.");
        }

        var found = new JsonField?[known.Length];
        foreach (var property in value.EnumerateObject())
        {
            string key = property.Name.Trim();
            int at = Array.FindIndex(known, word => word.Equals(key, StringComparison.OrdinalIgnoreCase));
            if (at < 0)
            {
                throw Error($"unknown key {Wording.Quote(key)}. {Wording.Suggest(key, known)}");
            }

            if (found[at] is not null)
            {
                throw Error($"the key '{known[at]}' appears twice.");
            }

            found[at] = new JsonField(property.Value, this, known[at]);
        }

        return new JsonFields(this, known, found);
    }

    /// <summary>A look at one key, in any letter case, by which to tell one kind of file from another.</summary>
    public JsonField? Member(string key) => value.ValueKind != JsonValueKind.Object
        ? null
        : value.EnumerateObject()
            .Where(member => member.Name.Equals(key, StringComparison.OrdinalIgnoreCase))
            .Select(member => new JsonField(member.Value, this, key))
            .FirstOrDefault();

    public bool Has(string key) => value.ValueKind == JsonValueKind.Object && value.TryGetProperty(key, out _);

    /// <summary>Refuses a file from a later release before its new keys can be mistaken for misspellings.</summary>
    public void RequireFormat(int newest)
    {
        if (value.ValueKind != JsonValueKind.Object)
        {
            return;
        }

        foreach (var property in value.EnumerateObject())
        {
            bool isFormat = property.Name.Trim().Equals("format", StringComparison.OrdinalIgnoreCase);
            if (isFormat && property.Value.ValueKind != JsonValueKind.Null)
            {
                var field = new JsonField(property.Value, this, "format");
                if (field.Integer(1, int.MaxValue) > newest)
                {
                    throw field.Error($"this release reads formats up to {newest}. Upgrade Chorus.");
                }
            }
        }
    }

    /// <summary>The items of a list. MATLAB's jsonencode writes a list of one as the item itself.</summary>
    public List<JsonField> Items(int most = int.MaxValue)
    {
        if (value.ValueKind != JsonValueKind.Array)
        {
            return [this];
        }

        if (value.GetArrayLength() > most)
        {
            throw Error($"{value.GetArrayLength()} items are more than the limit of {most}.");
        }

        var items = new List<JsonField>(value.GetArrayLength());
        foreach (var item in value.EnumerateArray())
        {
            items.Add(new JsonField(item, this, "", items.Count));
        }

        return items;
    }

    public string Text()
    {
        if (value.ValueKind is not (JsonValueKind.String or JsonValueKind.Number))
        {
            throw Error("expected text in quotes.");
        }

        return value.ToString();
    }

    public double Number()
    {
        if (!TryNumber(value, out double number))
        {
            throw Error($"{Wording.Quote(value.GetRawText())} is not a finite number.");
        }

        return number;
    }

    public int Integer(int least, int most)
    {
        double number = Number();
        if (!double.IsInteger(number) || number < least || number > most)
        {
            throw Error($"expected a whole number from {least} to {most}.");
        }

        return (int)number;
    }

    public ulong Hex()
    {
        if (!ulong.TryParse(Text(), NumberStyles.AllowHexSpecifier, null, out ulong number))
        {
            throw Error("expected up to 16 hexadecimal digits.");
        }

        return number;
    }

    /// <summary>A finite number, which may be in quotes.</summary>
    public static bool TryNumber(JsonElement element, out double number)
    {
        number = 0;
        return element.ValueKind switch
        {
            JsonValueKind.Number => element.TryGetDouble(out number) && double.IsFinite(number),
            JsonValueKind.String => MatrixText.TryNumber(element.ToString(), out number),
            _ => false,
        };
    }

    private static string Explain(JsonException error, ReadOnlySpan<byte> utf8)
    {
        if (utf8.Trim(" \r\n\t"u8).IsEmpty)
        {
            return "The file is empty.";
        }

        // The parser's message starts with the character that it did not expect.
        if (error.Message is ['\'', 'N' or 'I', '\'', ..])
        {
            return "NaN and Infinity are not finite numbers, and text needs quotes.";
        }

        return error.Message.Split(" LineNumber:")[0];
    }

    private static bool IsFromJsonLibrary(Exception error) =>
        error.Source?.StartsWith("System.Text.Json", StringComparison.Ordinal) == true;
}

/// <summary>The members of an object whose keys have been checked.</summary>
public sealed class JsonFields(JsonField owner, string[] keys, JsonField?[] found)
{
    public JsonField this[string key] => Optional(key) ?? throw owner.Error($"the key '{key}' is missing.");

    public JsonField? Optional(string key)
    {
        var field = found[Array.IndexOf(keys, key)];
        return field?.Value.ValueKind == JsonValueKind.Null ? null : field;
    }
}
