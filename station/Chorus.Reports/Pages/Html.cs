using System.Net;
using Chorus.Model;

namespace Chorus.Reports.Pages;

/// <summary>Pieces of a page. Every argument called text is escaped here; everything else is markup already.</summary>
internal static class Html
{
    /// <summary>Okabe and Ito's colours, which stay apart for colour-blind readers, less the yellow.</summary>
    public static readonly string[] Colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

    public const string Grey = "#a3adb8";

    public static string Text(string text) => WebUtility.HtmlEncode(Wording.Printable(text));

    public static string Section(string title, string text, params IEnumerable<string> parts) =>
        $"<section><h2>{Text(title)}</h2><p>{Text(text)}</p>{string.Concat(parts)}</section>\n";

    public static string Figure(string svg, string text, IEnumerable<(string Text, string Colour)> legend) =>
        $"<figure><figcaption>{Text(text)}</figcaption>{svg}<div class=\"legend\">"
        + string.Concat(legend.Select(item => $"<span><i style=\"background:{item.Colour}\"></i>{Text(item.Text)}</span>")) + "</div></figure>";

    /// <summary>A long table scrolls within the page.</summary>
    public static string Table(string[] headings, IEnumerable<string[]> texts) =>
        $"<div class=\"scroll\"><table>{(headings.Length == 0 ? "" : $"<tr>{string.Concat(headings.Select(text => $"<th>{Text(text)}</th>"))}</tr>")}"
        + string.Concat(texts.Select(row => $"<tr>{string.Concat(row.Select(text => $"<td>{Text(text)}</td>"))}</tr>\n")) + "</table></div>";

    public static string Tile(string text, string valueText) => $"<div class=\"tile\"><b>{Text(valueText)}</b>{Text(text)}</div>";

    public static string Page(string text, string body) => $$"""
        <!DOCTYPE html>
        <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <title>{{Text(text)}}</title>
        <style>
        body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; background: #f3f5f7; max-width: 1120px; margin: 0 auto; padding: 24px; overflow-wrap: anywhere; }
        h1 { margin: 0; font-size: 28px; } h2 { margin: 0; font-size: 19px; } p, footer { color: #52606d; margin: 4px 0 12px; }
        section, .tile { background: #fff; border: 1px solid #dde2e7; border-radius: 8px; padding: 16px 20px; break-inside: avoid; }
        section { margin-top: 16px; }
        .tiles { display: flex; flex-wrap: wrap; gap: 12px; margin-top: 14px; } .tile { flex: 1 1 110px; padding: 10px 16px; color: #52606d; font-size: 13px; }
        .tile b { display: block; font-size: 21px; color: #1c2733; }
        .badge { font-size: 13px; vertical-align: middle; color: #fff; background: #b3261e; border-radius: 12px; padding: 3px 12px; margin-left: 10px; white-space: nowrap; } .good { background: #13795b; }
        .note { border-left: 4px solid #e69f00; background: #fff8e6; padding: 8px 12px; color: inherit; margin: 12px 0 0; }
        .grid { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 0 16px; } .grid > * { min-width: 0; }
        .grid > section:only-child svg { max-width: 640px; }
        figure { margin: 0 0 10px; } figcaption { font-weight: 600; } svg { width: 100%; height: auto; display: block; }
        .legend { font-size: 13px; color: #52606d; text-align: center; } .legend span { margin: 0 8px; display: inline-block; }
        .legend i { display: inline-block; width: 10px; height: 10px; border-radius: 5px; margin-right: 5px; }
        .scroll { max-height: 440px; overflow: auto; margin-bottom: 10px; } table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
        th, td { text-align: left; padding: 4px 12px 4px 0; border-bottom: 1px solid #edf0f2; } th { position: sticky; top: 0; background: #fff; }
        footer { margin-top: 16px; font-size: 13px; }
        @media print { body { background: none; } .scroll { max-height: none; } }
        </style></head><body>
        {{body}}
        </body></html>

        """;
}
