using System.IO.Compression;
using System.Text;
using Chorus.Model;
using ExcelDataReader;

namespace Chorus.Exchange.Import.Files;

/// <summary>The sheets of an .xlsx file. A formula counts with the value that was saved beside it.</summary>
internal static class Workbook
{
    public static bool Recognizes(ZipArchive zip) => zip.GetEntry("xl/workbook.xml") is not null;

    /// <param name="name">Of the matrix in the first sheet, unless a sheet's own name is among the known.</param>
    public static List<Sheet> Sheets(
        ZipArchive zip, byte[] file, string path, string name, string[] known, Budget budget)
    {
        foreach (var part in zip.Entries.Where(entry => entry.FullName.EndsWith(".xml", StringComparison.Ordinal)))
        {
            budget.Spend(Math.Clamp(part.Length, 0, int.MaxValue), path);
        }

        var sheets = ReadAll(file, path);
        bool areNamed = sheets.Exists(sheet => KnownName(sheet.Name) == name);
        return [.. sheets.Select((sheet, i) => sheet with
        {
            Name = KnownName(sheet.Name) ?? (i == 0 && !areNamed ? name : sheet.Name),
        })];

        string? KnownName(string title) =>
            Array.Find(known, candidate => candidate.Equals(title.Trim(), StringComparison.OrdinalIgnoreCase))
            ?? (title.Contains("matrix", StringComparison.OrdinalIgnoreCase) ? SheetMatrices.LetterIn(title) : null);
    }

    private static List<Sheet> ReadAll(byte[] file, string path)
    {
        // The reader asks for a Windows code page even where it needs none.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            using var reader = ExcelReaderFactory.CreateOpenXmlReader(new MemoryStream(file));
            var sheets = new List<(string Name, List<CsvRow> Rows)>();
            long cells = 0;
            do
            {
                cells += (long)reader.RowCount * Math.Max(1, reader.FieldCount);
                if (cells > CsvSheet.MostCells)
                {
                    throw ChorusException.BadInput(
                        $"{path}: its sheets span more than the limit of {CsvSheet.MostCells} cells.");
                }

                sheets.Add((reader.Name ?? "", [.. Rows(reader)]));
            }
            while (reader.NextResult());

            // Numbers that were typed as text may have either decimal mark, and the others read alike with both.
            var numbers = new CsvNumbers([]);
            return sheets.ConvertAll(
                sheet => new Sheet(sheet.Name, $"{path}, sheet {Wording.Quote(sheet.Name)}", sheet.Rows, numbers));
        }
        catch (Exception e) when (e is not ChorusException)
        {
            // The reader has no one kind of exception for a damaged file.
            throw ChorusException.BadInput($"{path}: the workbook is cut short or damaged. Save it again as .xlsx.");
        }
    }

    private static IEnumerable<CsvRow> Rows(IExcelDataReader reader)
    {
        for (int line = 1; reader.Read(); line++)
        {
            string[] cells =
                [.. Enumerable.Range(0, reader.FieldCount).Select(column => Text(reader.GetValue(column)))];
            int length = Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;
            if (length > 0)
            {
                yield return new CsvRow(line, cells[..length]);
            }
        }
    }

    private static string Text(object? value) => value switch
    {
        double number => double.IsInteger(number) && Math.Abs(number) < 1e15 ? $"{(long)number}" : $"{number:E16}",
        _ => value?.ToString()?.Trim() ?? "",
    };
}
