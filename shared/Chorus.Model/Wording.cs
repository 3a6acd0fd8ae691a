using System.Globalization;

namespace Chorus.Model;

/// <summary>Words for messages about what the user typed.</summary>
internal static class Wording
{
    private const int ShownCharacters = 70;
    private const int ShownNames = 8;

    /// <summary>Text in quotes, cut short, with control characters made harmless to a terminal.</summary>
    public static string Quote(string text) => $"'{Printable(text.Length > ShownCharacters ? text[..ShownCharacters] + "…" : text)}'";

    public static string Printable(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) || char.GetUnicodeCategory(c) == UnicodeCategory.Format ? $"\\u{(int)c:x4}" : c.ToString()));

    public static string List(IReadOnlyCollection<string> names) =>
        string.Join(", ", names.Take(ShownNames).Select(Quote)) + (names.Count > ShownNames ? $" and {names.Count - ShownNames} more" : "");

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Time(double seconds) =>
        seconds >= 999.5 ? $"{seconds:F0} s" : seconds >= 0.9995 || seconds == 0 ? $"{seconds:G3} s" : seconds >= 0.9995e-3 ? $"{1e3 * seconds:G3} ms"
            : $"{1e6 * seconds:G3} µs";

    /// <summary>A sentence that offers the nearest known word, or else lists them.</summary>
    public static string Suggest(string typed, IReadOnlyCollection<string> known)
    {
        string cut = typed[..Math.Min(typed.Length, ShownCharacters)].ToLowerInvariant();
        string? nearest = known.MinBy(word => Distance(cut, word.ToLowerInvariant()));
        return nearest is not null && IsNear(cut, nearest.ToLowerInvariant())
            ? $"Did you mean {Quote(nearest)}?"
            : $"Expected one of {string.Join(", ", known.Take(3 * ShownNames).Select(Quote))}.";
    }

    public static bool IsNear(string typed, string word) =>
        typed.Length <= ShownCharacters && Distance(typed, word) <= Math.Min(typed.Length - 1, Math.Max(2, typed.Length / 4));

    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replaced, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }

    /// <summary>A moment in UTC, as ISO 8601 writes it.</summary>
    public static string Utc(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-ddTHH:mm:ssZ");
}
