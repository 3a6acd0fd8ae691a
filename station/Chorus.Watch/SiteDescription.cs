using System.Numerics;
using Chorus.Coordinator.Commissioning;
using Chorus.Model.Files;
using Chorus.Reports.Pages;

namespace Chorus.Watch;

/// <summary>What the page asks for once: the site's boards, their couplings, and where to draw them.</summary>
internal static class SiteDescription
{
    /// <summary>A layout takes quadratic time and memory, so more boards than this stand in a grid.</summary>
    private const int MostLaidOut = 600;

    public static byte[] Write(SitePlan site, bool canStart)
    {
        var plant = site.Graph.Topology;
        var indexOf = site.Boards.Index().ToDictionary(board => board.Item, board => board.Index);
        Arc[] arcs =
        [
            .. from subsystem in plant.Subsystems
               from driver in subsystem.DrivenBy
               select new Arc(indexOf[driver], indexOf[subsystem.Id]),
        ];
        bool isLaidOut = indexOf.Count <= MostLaidOut;
        var positions = isLaidOut ? GraphLayout.Of(indexOf.Count, arcs).Positions : Grid(indexOf.Count);
        return JsonOutput.Object(
            json =>
            {
                json.WriteString("name", plant.Name);
                json.WriteBoolean("canStart", canStart);
                json.WriteObjects("boards", site.Boards.Zip(positions), board =>
                {
                    json.WriteString("id", board.First);
                    json.WriteNumber("x", board.Second.Real);
                    json.WriteNumber("y", board.Second.Imaginary);
                });
                json.WriteObjects("couplings", isLaidOut ? arcs : [], arc =>
                {
                    json.WriteNumber("from", arc.From);
                    json.WriteNumber("to", arc.To);
                });
            },
            indented: false);
    }

    private static Complex[] Grid(int count)
    {
        int columns = (int)Math.Ceiling(Math.Sqrt(count));
        return [.. Enumerable.Range(0, count).Select(i => new Complex(i % columns, i / columns))];
    }
}
