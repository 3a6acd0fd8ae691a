using System.Globalization;

namespace Chorus.Model;

/// <summary>Words for messages about what the user typed.</summary>
public static class Wording
{
    private const int ShownCharacters = 70;
    private const int ShownNames = 8;
    private const int ShownChoices = 3 * ShownNames;

    /// <summary>Text in quotes, cut short, with control characters made harmless to a terminal.</summary>
    public static string Quote(string text)
    {
        string shown = text.Length > ShownCharacters ? text[..ShownCharacters] + "…" : text;
        return $"'{Printable(shown)}'";
    }

    public static string Printable(string text) => string.Concat(text.Select(Escape));

    /// <summary>The first few names in quotes, and how many more there are.</summary>
    public static string List(IReadOnlyCollection<string> names)
    {
        string shown = QuoteAll(names.Take(ShownNames));
        return names.Count > ShownNames ? $"{shown} and {names.Count - ShownNames} more" : shown;
    }

    public static string Count(long count, string noun) => count == 1 ? $"{count} {noun}" : $"{count} {noun}s";

    /// <summary>A duration to three digits. The unit changes where rounding would reach a thousand.</summary>
    public static string Time(double seconds) => seconds switch
    {
        >= 999.5 => $"{seconds:F0} s",
        >= 0.9995 or 0 => $"{seconds:G3} s",
        >= 0.9995e-3 => $"{1e3 * seconds:G3} ms",
        _ => $"{1e6 * seconds:G3} µs",
    };

    /// <summary>A moment in UTC, as ISO 8601 writes it.</summary>
    public static string Utc(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-ddTHH:mm:ssZ");

    /// <summary>A sentence that offers the nearest known word, or else lists them.</summary>
    public static string Suggest(string typed, IReadOnlyCollection<string> known)
    {
        string cut = typed[..Math.Min(typed.Length, ShownCharacters)].ToLowerInvariant();
        string? nearest = known.MinBy(word => Distance(cut, word.ToLowerInvariant()));
        if (nearest is not null && IsNear(cut, nearest.ToLowerInvariant()))
        {
            return $"Did you mean {Quote(nearest)}?";
        }

        return $"Expected one of {QuoteAll(known.Take(ShownChoices))}.";
    }

    /// <summary>Whether what was typed could be a misspelling of the word.</summary>
    public static bool IsNear(string typed, string word)
    {
        int mostEdits = Math.Min(typed.Length - 1, Math.Max(2, typed.Length / 4));
        return typed.Length <= ShownCharacters && Distance(typed, word) <= mostEdits;
    }

    private static string QuoteAll(IEnumerable<string> names) => string.Join(", ", names.Select(Quote));

    private static string Escape(char c)
    {
        bool invisible = char.IsControl(c) || char.GetUnicodeCategory(c) == UnicodeCategory.Format;
        return invisible ? $"\\u{(int)c:x4}" : c.ToString();
    }

    /// <summary>Levenshtein's edit distance, one row of its table at a time.</summary>
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0];
            row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replaced, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
