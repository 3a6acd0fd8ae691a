using Chorus.Model;

namespace Chorus.Analysis.Conditions;

/// <summary>The strongly connected parts of a plant. The closed loop is block triangular in them, so each can be judged alone.</summary>
internal static class Components
{
    /// <summary>Kosaraju's method. A part comes after all that drive it, and keeps only the couplings within it.</summary>
    public static List<Plant> Of(Plant plant)
    {
        var byId = plant.Subsystems.ToDictionary(s => s.Id);
        var driven = plant.Subsystems.SelectMany(s => s.Incoming.Select(c => (c.From, To: s.Id))).ToLookup(edge => edge.From, edge => edge.To);
        HashSet<string> forward = [], backward = [];
        var finished = plant.Subsystems.SelectMany(s => PostOrder(s.Id, id => driven[id], forward)).ToList();
        finished.Reverse();
        return [.. finished.Select(id => PostOrder(id, to => byId[to].Incoming.Select(c => c.From), backward).ToHashSet()).Where(ids => ids.Count > 0)
            .Select(ids =>
            plant with { Subsystems = [.. ids.Order(StringComparer.Ordinal)
                .Select(id => byId[id] with { Incoming = [.. byId[id].Incoming.Where(c => ids.Contains(c.From))] })] })];
    }

    /// <summary>A cycle of a part that has several subsystems, in the direction of its couplings.</summary>
    public static List<string> Cycle(Plant part)
    {
        var (byId, seen) = (part.Subsystems.ToDictionary(s => s.Id), new HashSet<string>());
        List<string> path = [part.Subsystems[0].Id];
        while (seen.Add(path[^1]))
        {
            path.Add(byId[path[^1]].Incoming[0].From);
        }

        return [.. path.Skip(path.IndexOf(path[^1])).Reverse()];
    }

    private static List<string> PostOrder(string start, Func<string, IEnumerable<string>> next, HashSet<string> seen)
    {
        var order = new List<string>();
        for (var pending = new Stack<(string Id, bool Done)>([(start, false)]); pending.TryPop(out var top);)
        {
            if (top.Done)
            {
                order.Add(top.Id);
            }
            else if (seen.Add(top.Id))
            {
                pending.Push((top.Id, true));
                next(top.Id).ToList().ForEach(id => pending.Push((id, false)));
            }
        }

        return order;
    }
}
