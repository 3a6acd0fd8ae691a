using System.Text.RegularExpressions;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Exchange.Import.Files;

/// <summary>Reads the numbers in one model's CSV files, which are taken to share a decimal mark.</summary>
internal sealed partial class CsvNumbers
{
    private const string Sign = "[-+−]?";

    /// <summary>Such as 1, 1.5, 1,5 and .5.</summary>
    private const string Ungrouped = "[0-9]+([.,][0-9]*)?|[.,][0-9]+";

    /// <summary>Such as 1,234.5 and 1.234,5.</summary>
    private const string GroupedByMarks = @"[0-9]{1,3}((,[0-9]{3})+\.|(\.[0-9]{3})+,)[0-9]+";

    /// <summary>Such as 1 234,5 and 1'234.5.</summary>
    private const string GroupedBySpaces = @"[0-9]{1,3}([\s'’][0-9]{3})+([.,][0-9]+)?";

    /// <param name="cells">Every cell of the model's files.</param>
    public CsvNumbers(IEnumerable<string> cells)
    {
        foreach (string cell in cells.Where(cell => IsNumber(cell) && !Ambiguous().IsMatch(cell)))
        {
            int comma = cell.LastIndexOf(',');
            int point = cell.LastIndexOf('.');
            HasDecimalComma |= comma > point;
            HasDecimalPoint |= point > comma;
        }
    }

    public static CsvNumbers WithDecimalComma { get; } = new(["0,5"]);

    public bool HasDecimalComma { get; }

    public bool HasDecimalPoint { get; }

    public static bool IsNumber(string cell) => Number().IsMatch(cell);

    /// <summary>Why <see cref="Parse"/> refused a cell.</summary>
    public static string Problem(string cell)
    {
        if (cell.Length == 0)
        {
            return "the cell is empty. Write 0 if that is meant.";
        }

        if (Ambiguous().IsMatch(cell))
        {
            return $"the mark in {Wording.Quote(cell)} could be decimal or group thousands. "
                + "Write it without grouping, or with another number of decimals.";
        }

        return $"{Wording.Quote(cell)} is not a finite number.";
    }

    /// <summary>
    /// A lone mark before three digits may group thousands, so it counts as decimal only where nothing speaks against
    /// that.
    /// </summary>
    public double? Parse(string cell)
    {
        bool commaIsLast = cell.LastIndexOf(',') > cell.LastIndexOf('.');
        bool markMayGroup = commaIsLast ? HasDecimalPoint || !HasDecimalComma : HasDecimalComma;
        if (!IsNumber(cell) || (markMayGroup && Ambiguous().IsMatch(cell)))
        {
            return null;
        }

        char groupMark = commaIsLast ? '.' : ',';
        var ungrouped = cell.Where(c => c != groupMark && c is not ('\'' or '’') && !char.IsWhiteSpace(c));
        string plain = string.Concat(ungrouped).Replace(',', '.').Replace('d', 'e').Replace('D', 'e');
        return MatrixText.TryNumber(plain, out double value) ? value : null;
    }

    [GeneratedRegex($"^{Sign}({Ungrouped}|{GroupedByMarks}|{GroupedBySpaces})([eEdD]{Sign}[0-9]+)?$")]
    private static partial Regex Number();

    /// <summary>Such as 1,234 and 1.234.</summary>
    [GeneratedRegex("^" + Sign + "[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Ambiguous();
}
