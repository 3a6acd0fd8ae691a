namespace Chorus.Reports.Pages;

/// <summary>The colours of the report's figures.</summary>
internal static class Palette
{
    public const string Blue = "#0072b2";
    public const string Vermilion = "#d55e00";
    public const string Ink = "#1c2733";
    public const string DarkGrey = "#52606d";
    public const string Grey = "#a3adb8";
    public const string LightGrey = "#edf0f2";

    /// <summary>Okabe and Ito's colours, which stay apart for colour-blind readers, less the yellow.</summary>
    public static readonly string[] Series = [Blue, Vermilion, "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
}
