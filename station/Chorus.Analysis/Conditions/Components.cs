using Chorus.Model;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// The strongly connected parts of a plant. The closed loop is block triangular in them, so each can be judged alone.
/// </summary>
internal static class Components
{
    /// <summary>
    /// Kosaraju's method. A part comes after all that drive it, and keeps only the couplings within it.
    /// </summary>
    public static List<Plant> Of(Plant plant)
    {
        var byId = plant.Subsystems.ToDictionary(s => s.Id);
        var driven = plant.Subsystems
            .SelectMany(s => s.Incoming.Select(c => (c.From, To: s.Id)))
            .ToLookup(edge => edge.From, edge => edge.To);

        var finished = new List<string>();
        var seenForward = new HashSet<string>();
        foreach (var subsystem in plant.Subsystems)
        {
            finished.AddRange(PostOrder(subsystem.Id, from => driven[from], seenForward));
        }

        finished.Reverse();
        var parts = new List<Plant>();
        var seenBackward = new HashSet<string>();
        foreach (string id in finished)
        {
            var ids = PostOrder(id, to => byId[to].Incoming.Select(c => c.From), seenBackward).ToHashSet();
            if (ids.Count > 0)
            {
                var members = ids.Order(StringComparer.Ordinal).Select(member => DrivenOnlyBy(ids, byId[member]));
                parts.Add(plant with { Subsystems = [.. members] });
            }
        }

        return parts;
    }

    /// <summary>A cycle of a part that has several subsystems, in the direction of its couplings.</summary>
    public static List<string> Cycle(Plant part)
    {
        var byId = part.Subsystems.ToDictionary(s => s.Id);
        var seen = new HashSet<string>();
        List<string> path = [part.Subsystems[0].Id];
        while (seen.Add(path[^1]))
        {
            path.Add(byId[path[^1]].Incoming[0].From);
        }

        int cycleStart = path.IndexOf(path[^1]);
        return [.. path.Skip(cycleStart).Reverse()];
    }

    private static Subsystem DrivenOnlyBy(HashSet<string> ids, Subsystem subsystem) =>
        subsystem with { Incoming = [.. subsystem.Incoming.Where(c => ids.Contains(c.From))] };

    /// <summary>Depth first through what has not been seen, without recursion since a chain can be long.</summary>
    private static List<string> PostOrder(string start, Func<string, IEnumerable<string>> next, HashSet<string> seen)
    {
        var order = new List<string>();
        var pending = new Stack<(string Id, bool IsDone)>();
        pending.Push((start, false));
        while (pending.TryPop(out var top))
        {
            if (top.IsDone)
            {
                order.Add(top.Id);
            }
            else if (seen.Add(top.Id))
            {
                pending.Push((top.Id, true));
                foreach (string id in next(top.Id))
                {
                    pending.Push((id, false));
                }
            }
        }

        return order;
    }
}
