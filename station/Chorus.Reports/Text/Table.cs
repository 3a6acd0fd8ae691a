using Chorus.Model;

namespace Chorus.Reports.Text;

internal static class Table
{
    /// <summary>Writes rows in aligned columns. Cells may hold users' text.</summary>
    public static void WriteTable(this TextWriter page, IEnumerable<string[]> rows, int most = int.MaxValue)
    {
        List<string[]> all = [.. rows], shown = [.. all.Take(most).Select(row => Array.ConvertAll(row, Wording.Printable))];
        var widths = new int[shown.Select(row => row.Length).DefaultIfEmpty().Max()];
        foreach (string[] row in shown)
        {
            for (int i = 0; i < row.Length - 1; i++)
            {
                widths[i] = Math.Max(widths[i], row[i].Length);
            }
        }

        shown.ForEach(row => page.WriteLine($"  {string.Join("  ", row.Select((cell, i) => cell.PadRight(widths[i])))}".TrimEnd()));
        if (all.Count > shown.Count)
        {
            page.WriteLine($"  and {all.Count - shown.Count} more");
        }
    }

    public static string Figure(double? value, string absent = "none") => value is { } number && double.IsFinite(number) ? number.ToString("G6") : absent;
}
