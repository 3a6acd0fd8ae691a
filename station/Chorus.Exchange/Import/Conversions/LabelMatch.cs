using System.Text.RegularExpressions;

namespace Chorus.Exchange.Import.Conversions;

/// <summary>Finds labels again in another list, also as "X_1 [m]" or "dx1/dt" for "x1".</summary>
internal static partial class LabelMatch
{
    /// <summary>From the strictest to the most lenient.</summary>
    private static readonly Func<string, string>[] Keys = [label => label, Plain, label => Plain(Underived(label))];

    /// <summary>Where each label is in the order; null unless all are there.</summary>
    public static int[]? Places(string[]? labels, string[]? order) =>
        Attempts(
            labels, order).FirstOrDefault(places => !places.Contains(-1) && places.Distinct().Count() == places.Length);

    /// <summary>How many labels the order has in another place.</summary>
    public static int Displaced(string[]? labels, string[]? order) => Attempts(labels, order)
        .Select(places => places.Where((place, i) => place >= 0 && place != i).Count())
        .DefaultIfEmpty()
        .Max();

    /// <summary>For each way of matching, each label's place in the order, or −1.</summary>
    private static IEnumerable<int[]> Attempts(string[]? labels, string[]? order)
    {
        if (labels is null || labels.Length != order?.Length)
        {
            yield break;
        }

        foreach (var (i, key) in Keys.Index())
        {
            // The states themselves may be called x and x_dot, so only the labels are taken for derivatives.
            var placesOf = order.Index().ToLookup(name => Keys[Math.Min(i, 1)](name.Item), name => name.Index);
            yield return Array.ConvertAll(labels, label => placesOf[key(label)].FirstOrDefault(-1));
        }
    }

    private static string Plain(string label) =>
        string.Concat(Unit().Replace(label, "").Where(char.IsLetterOrDigit)).ToLowerInvariant();

    private static string Underived(string label) =>
        Derivative().Match(Unit().Replace(label, "")) is { Success: true } match
            ? match.Groups["name"].Value + (match.Groups["second"].Success ? "dot" : "")
            : label;

    [GeneratedRegex(@"\s*\[[^\]\d][^\]]*\]$|\s+\([^)]*\)$")]
    private static partial Regex Unit();

    [GeneratedRegex(
        @"^(der\((?<name>.+)\)|d(?<name>.+)/dt|(?<name>.+?)[_ ]?(?<second>d)?dot|(?<name>.+)'|d(?<name>.+))$")]
    private static partial Regex Derivative();
}
