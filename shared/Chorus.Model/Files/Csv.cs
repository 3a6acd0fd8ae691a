namespace Chorus.Model.Files;

/// <summary>Writes text into CSV files that are safe to open in a spreadsheet.</summary>
public static class Csv
{
    /// <summary>
    /// Users' text as one cell. What a spreadsheet would take for a formula gets a leading apostrophe.
    /// </summary>
    public static string Cell(string text)
    {
        bool looksLikeFormula = text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..];
        if (looksLikeFormula)
        {
            text = "'" + text;
        }

        bool needsQuotes = text.Any(c => c is ',' or ';' or '"' or '\r' or '\n' or '\t');
        if (!needsQuotes)
        {
            return text;
        }

        string escaped = text.Replace("\"", "\"\"", StringComparison.Ordinal);
        return $"\"{escaped}\"";
    }
}
