using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>NumPy's .npz: a zip of .npy arrays (numpy.lib.format). Leading dimensions beyond two count the blocks.</summary>
internal static partial class NpzFile
{
    private const int LongestHeader = 10_000;

    public static bool Recognizes(byte[] file) => file.AsSpan().StartsWith("PK"u8);

    public static Dictionary<string, Variable> Read(byte[] file, string path, Budget budget)
    {
        try
        {
            using var zip = new ZipArchive(new MemoryStream(file));
            var found = Variable.Names.Select(name => (Name: name, Entry: zip.GetEntry($"{name}.npy")))
                .SelectMany(item => item.Entry is null ? [] : new[] { (item.Name, ReadArray(item.Entry, $"{path}: {item.Name}", budget)) }).ToDictionary();
            return found.ContainsKey("A") ? found
                : throw ChorusException.BadInput(zip.GetEntry("[Content_Types].xml") is null && zip.GetEntry("content.xml") is null
                ? $"{path}: there is no array A. Name the arrays when you save them: numpy.savez('plant.npz', A=A, B=B, states=[2, 2])."
                : $"{path}: this is a workbook. Save each matrix as CSV: A.csv, B.csv, and so on.");
        }
        catch (Exception e) when (e is InvalidDataException or IOException or OverflowException or FormatException or ArgumentException or NotSupportedException)
        {
            throw ChorusException.BadInput($"{path}: the .npz file is cut short or damaged. Save it again.");
        }
    }

    private static Variable ReadArray(ZipArchiveEntry entry, string place, Budget budget)
    {
        using var stream = entry.Open();
        byte[] magic = budget.Read(stream, 8, place), length = budget.Read(stream, magic[6] == 1 ? 2 : 4, place);
        byte[] text = budget.Read(stream, (long)Math.Min(new NumberFormat('u', length.Length, false).Read(length, 0), LongestHeader), place);
        string header = Encoding.UTF8.GetString(text);
        var (type, shape) = (Type().Match(header).Groups, Shape().Match(header));
        var format = type[0].Success ? new NumberFormat(type[2].Value is "b" ? 'u' : type[2].Value[0], int.Parse($"0{type[3]}"), type[1].Value == ">")
            : default;
        if (!magic.AsSpan(1).StartsWith("NUMPY"u8) || !shape.Success)
        {
            throw new InvalidDataException();
        }

        int[] sizes = Array.ConvertAll(shape.Groups[1].Value.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries), int.Parse);
        if (!format.IsKnown || sizes.Length > 4)
        {
            throw ChorusException.BadInput($"{place}: " + (format.Kind == 'O'
                ? "this is a pickled object, such as a list of blocks or a sparse matrix. Save one dense array: "
                    + "numpy.block(...), scipy.linalg.block_diag(...) or .toarray()."
                : "expected an array of real numbers, with at most four dimensions."));
        }

        byte[] data = budget.Read(stream, sizes.Aggregate((long)format.Bytes, (product, size) => checked(product * size)), place);
        var check = new System.IO.Hashing.Crc32();
        Array.ForEach([magic, length, text, data], part => check.Append(part));
        return check.GetCurrentHashAsUInt32() == entry.Crc32
            ? Arrange(place, sizes, header.Contains("'fortran_order': True", StringComparison.Ordinal), i => format.Read(data, i), budget)
            : throw new InvalidDataException();
    }

    private static Variable Arrange(string place, int[] sizes, bool byColumns, Func<int, double> value, Budget budget)
    {
        int[] full = sizes switch { [var n, var r, var c] => [n, 1, r, c], _ => [.. Enumerable.Repeat(1, 4 - sizes.Length), .. sizes] };
        budget.Spend(checked(64L * full[0] * full[1]), place);
        var blocks = Enumerable.Range(0, full[0] * full[1]).Select(cell =>
        {
            var (j, i) = Math.DivRem(cell, full[0]);
            var block = new Numbers(sizes.Length > 2 ? $"{place}[{i}{(sizes.Length == 4 ? $", {j}" : "")}]" : place, full[2], full[3]);
            for (int at = 0; at < full[2] * full[3]; at++)
            {
                var (r, c) = Math.DivRem(at, full[3]);
                block.Set(r, c, value(byColumns ? cell + full[0] * full[1] * (r + full[2] * c) : (i * full[1] + j) * full[2] * full[3] + at), budget);
            }

            return block;
        }).ToList();
        return sizes.Length > 2 ? new Cells(place, full[0], full[1], blocks) : blocks[0];
    }

    [GeneratedRegex(@"'descr':\s*'([<>|=])(\w)(\d*)'")]
    private static partial Regex Type();

    [GeneratedRegex(@"'shape':\s*\(([\d,\s]*)\)")]
    private static partial Regex Shape();
}
