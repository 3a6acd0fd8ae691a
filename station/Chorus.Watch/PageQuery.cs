using System.Collections.Specialized;

namespace Chorus.Watch;

/// <summary>What a page has already, and so what it wants.</summary>
/// <param name="Shown">For the index of each board that it plots, the time of its newest point.</param>
/// <param name="WindowSeconds">How far back its plots reach.</param>
internal sealed record PageQuery(Dictionary<int, double> Shown, double WindowSeconds, long LogVersion)
{
    private const int MostShown = 12;
    private const double DefaultWindowSeconds = 60;

    /// <summary>Reads shown=0:12.5,3:0&amp;window=60&amp;log=7. What is malformed counts as absent.</summary>
    public static PageQuery Parse(NameValueCollection query)
    {
        var shown = new Dictionary<int, double>();
        foreach (string pair in (query["shown"] ?? "").Split(',').Take(MostShown))
        {
            if (pair.Split(':') is [var board, var time]
                && int.TryParse(board, out int index)
                && double.TryParse(time, out double since))
            {
                shown[index] = since;
            }
        }

        bool hasWindow = double.TryParse(query["window"], out double window) && window > 0;
        bool hasLog = long.TryParse(query["log"], out long version);
        return new PageQuery(shown, hasWindow ? window : DefaultWindowSeconds, hasLog ? version : -1);
    }
}
