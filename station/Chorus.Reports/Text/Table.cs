using Chorus.Model;

namespace Chorus.Reports.Text;

/// <summary>Aligned columns of plain text, and the figures in them.</summary>
public static class Table
{
    /// <summary>Writes rows in aligned columns. Cells may hold users' text.</summary>
    public static void WriteTable(this TextWriter page, IEnumerable<string[]> rows, int most = int.MaxValue)
    {
        var all = rows.ToList();
        var shown = all.Take(most).Select(row => Array.ConvertAll(row, Wording.Printable)).ToList();
        int[] widths = ColumnWidths(shown);
        foreach (string[] row in shown)
        {
            var cells = row.Select((cell, i) => cell.PadRight(widths[i]));
            page.WriteLine($"  {string.Join("  ", cells)}".TrimEnd());
        }

        if (all.Count > shown.Count)
        {
            page.WriteLine($"  and {all.Count - shown.Count} more");
        }
    }

    public static string Figure(double? value, string absent = "none") =>
        value is { } number && double.IsFinite(number) ? number.ToString("G6") : absent;

    /// <summary>A row's last cell does not count, so that it can run on across the columns of longer rows.</summary>
    private static int[] ColumnWidths(List<string[]> rows)
    {
        int columns = rows.Select(row => row.Length).DefaultIfEmpty().Max();
        var widths = new int[columns];
        foreach (string[] row in rows)
        {
            for (int i = 0; i < row.Length - 1; i++)
            {
                widths[i] = Math.Max(widths[i], row[i].Length);
            }
        }

        return widths;
    }
}
