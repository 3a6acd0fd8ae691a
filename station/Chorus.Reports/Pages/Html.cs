using System.Net;
using Chorus.Model;

namespace Chorus.Reports.Pages;

/// <summary>What one colour in a figure stands for.</summary>
internal sealed record LegendEntry(string Text, string Colour);

/// <summary>Pieces of a page.</summary>
/// <remarks>Every argument called text is escaped here; everything else is markup already.</remarks>
internal static class Html
{
    private const string StyleSheet =
        "body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; background: #f3f5f7; "
        + "max-width: 1120px; margin: 0 auto; padding: 24px; overflow-wrap: anywhere; }\n"
        + "h1 { margin: 0; font-size: 28px; } "
        + "h2 { margin: 0; font-size: 19px; } "
        + "p, footer { color: #52606d; margin: 4px 0 12px; }\n"
        + "section, .tile { background: #fff; border: 1px solid #dde2e7; border-radius: 8px; "
        + "padding: 16px 20px; break-inside: avoid; }\n"
        + "section { margin-top: 16px; }\n"
        + ".tiles { display: flex; flex-wrap: wrap; gap: 12px; margin-top: 14px; } "
        + ".tile { flex: 1 1 110px; padding: 10px 16px; color: #52606d; font-size: 13px; }\n"
        + ".tile b { display: block; font-size: 21px; color: #1c2733; }\n"
        + ".badge { font-size: 13px; vertical-align: middle; color: #fff; background: #b3261e; "
        + "border-radius: 12px; padding: 3px 12px; margin-left: 10px; white-space: nowrap; } "
        + ".good { background: #13795b; }\n"
        + ".note { border-left: 4px solid #e69f00; background: #fff8e6; padding: 8px 12px; color: inherit; "
        + "margin: 12px 0 0; }\n"
        + ".grid { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); "
        + "gap: 0 16px; } "
        + ".grid > * { min-width: 0; }\n"
        + ".grid > section:only-child svg { max-width: 640px; }\n"
        + "figure { margin: 0 0 10px; } "
        + "figcaption { font-weight: 600; } "
        + "svg { width: 100%; height: auto; display: block; }\n"
        + ".legend { font-size: 13px; color: #52606d; text-align: center; } "
        + ".legend span { margin: 0 8px; display: inline-block; }\n"
        + ".legend i { display: inline-block; width: 10px; height: 10px; border-radius: 5px; margin-right: 5px; }\n"
        + ".scroll { max-height: 440px; overflow: auto; margin-bottom: 10px; } "
        + "table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }\n"
        + "th, td { text-align: left; padding: 4px 12px 4px 0; border-bottom: 1px solid #edf0f2; } "
        + "th { position: sticky; top: 0; background: #fff; }\n"
        + "footer { margin-top: 16px; font-size: 13px; }\n"
        + "@media print { body { background: none; } .scroll { max-height: none; } }\n";

    public static string Text(string text) => WebUtility.HtmlEncode(Wording.Printable(text));

    public static string Section(string title, string text, params IEnumerable<string> parts) =>
        $"<section><h2>{Text(title)}</h2><p>{Text(text)}</p>{string.Concat(parts)}</section>\n";

    public static string Figure(string svg, string text, IEnumerable<LegendEntry> legend)
    {
        var entries = legend.Select(
            entry => $"<span><i style=\"background:{entry.Colour}\"></i>{Text(entry.Text)}</span>");
        return $"<figure><figcaption>{Text(text)}</figcaption>{svg}"
            + $"<div class=\"legend\">{string.Concat(entries)}</div></figure>";
    }

    /// <summary>A long table scrolls within the page.</summary>
    public static string Table(string[] headings, IEnumerable<string[]> texts)
    {
        string head = headings.Length == 0 ? "" : Row("th", headings);
        string body = string.Concat(texts.Select(row => Row("td", row) + "\n"));
        return $"<div class=\"scroll\"><table>{head}{body}</table></div>";
    }

    /// <summary>Sets its parts side by side where the page is wide enough.</summary>
    public static string Grid(params IEnumerable<string> parts) => $"<div class=\"grid\">{string.Concat(parts)}</div>";

    public static string Tile(string text, string valueText) =>
        $"<div class=\"tile\"><b>{Text(valueText)}</b>{Text(text)}</div>";

    public static string Page(string text, string body) => $"""
        <!DOCTYPE html>
        <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <title>{Text(text)}</title>
        <style>
        {StyleSheet}</style></head><body>
        {body}
        </body></html>

        """;

    private static string Row(string cellTag, string[] texts)
    {
        var cells = texts.Select(text => $"<{cellTag}>{Text(text)}</{cellTag}>");
        return $"<tr>{string.Concat(cells)}</tr>";
    }
}
