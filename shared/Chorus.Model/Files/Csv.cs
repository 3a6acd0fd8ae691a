namespace Chorus.Model.Files;

internal static class Csv
{
    /// <summary>Users' text as one cell. What a spreadsheet would take for a formula gets a leading apostrophe.</summary>
    public static string Cell(string text)
    {
        text = text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..] ? "'" + text : text;
        return text.Any(c => c is ',' or ';' or '"' or '\r' or '\n' or '\t') ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}
