using System.Globalization;
using System.Text.Json;

namespace Chorus.Model.Files;

/// <summary>A JSON value that knows its place in the user's file, so that every error can name it.</summary>
internal sealed class JsonField(JsonElement value, JsonField? parent, string name, int index = -1)
{
    private static readonly JsonDocumentOptions Lenient = new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, MaxDepth = 16 };

    public JsonElement Value => value;

    /// <summary>Shown after the index, once the item's id is known.</summary>
    public string? Label { get; set; }

    private string Place => parent is null ? name + ":"
        : index >= 0 ? $"{parent.Place}[{index}]{(Label is null ? "" : $" ({Wording.Quote(Label)})")}"
        : $"{parent.Place}{(parent.IsRoot ? " " : ".")}{name}";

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
            string cause = utf8.Span.Trim(" \r\n\t"u8).IsEmpty ? "The file is empty."
                : e.Message is ['\'', 'N' or 'I', '\'', ..] ? "NaN and Infinity are not finite numbers, and text needs quotes."
                : e.Message.Split(" LineNumber:")[0];
            throw ChorusException.BadInput($"{name}: line {e.LineNumber + 1}, column {e.BytePositionInLine + 1}: not valid JSON. {Wording.Printable(cause)}");
        }
        catch (InvalidOperationException e) when (e.Source?.StartsWith("System.Text.Json", StringComparison.Ordinal) == true)
        {
            throw ChorusException.BadInput($"{name}: not valid JSON. {e.Message}");
        }
    }

    public ChorusException Error(string cause) => ChorusException.BadInput($"{Place}{(IsRoot ? "" : ":")} {cause}");

    /// <summary>Reads an object whose keys, in any letter case, must be among <paramref name="known"/>. A null counts as absent.</summary>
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
            if (at < 0 || found[at] is not null)
            {
                throw Error(at < 0 ? $"unknown key {Wording.Quote(key)}. {Wording.Suggest(key, known)}" : $"the key '{known[at]}' appears twice.");
            }

            found[at] = new JsonField(property.Value, this, known[at]);
        }

        return new JsonFields(this, known, found);
    }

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
            if (property.Name.Trim().Equals("format", StringComparison.OrdinalIgnoreCase) && property.Value.ValueKind != JsonValueKind.Null)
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

    public string Text() => value.ValueKind is JsonValueKind.String or JsonValueKind.Number ? value.ToString() : throw Error("expected text in quotes.");

    public double Number() => TryNumber(value, out double number) ? number : throw Error($"{Wording.Quote(value.GetRawText())} is not a finite number.");

    public int Integer(int least, int most) =>
        Number() is var number && double.IsInteger(number) && number >= least && number <= most
            ? (int)number
            : throw Error($"expected a whole number from {least} to {most}.");

    public ulong Hex() =>
        ulong.TryParse(Text(), NumberStyles.AllowHexSpecifier, null, out ulong number) ? number : throw Error("expected up to 16 hexadecimal digits.");

    public static bool TryNumber(JsonElement element, out double number)
    {
        number = 0;
        return element.ValueKind == JsonValueKind.Number ? element.TryGetDouble(out number) && double.IsFinite(number)
            : element.ValueKind == JsonValueKind.String && MatrixText.TryNumber(element.ToString(), out number);
    }
}

/// <summary>The members of an object whose keys have been checked.</summary>
internal sealed class JsonFields(JsonField owner, string[] keys, JsonField?[] found)
{
    public JsonField this[string key] => Optional(key) ?? throw owner.Error($"the key '{key}' is missing.");

    public JsonField? Optional(string key) => found[Array.IndexOf(keys, key)] is { Value.ValueKind: not JsonValueKind.Null } field ? field : null;
}
