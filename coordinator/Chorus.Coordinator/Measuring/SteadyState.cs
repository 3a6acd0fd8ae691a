using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Measuring;

namespace Chorus.Coordinator.Measuring;

/// <summary>Where the whole site comes to rest, from how each board says that it rests beside its neighbours.</summary>
internal static class SteadyState
{
    /// <summary>The solution is dense.</summary>
    private const int MostStates = 2000;

    /// <summary>
    /// Each board's readings and then its inputs, as deviations; null if a board gives no answer, or there is no single
    /// solution.
    /// </summary>
    public static Dictionary<string, double[]>? Solve(Topology plant, Func<string, SteadyResponse?> responseOf)
    {
        var stateAt = new Dictionary<string, int>();
        int states = 0;
        foreach (var subsystem in plant.Subsystems)
        {
            stateAt[subsystem.Id] = states;
            states += subsystem.States;
        }

        if (states > MostStates)
        {
            return null;
        }

        // Each board's signals are this times (x, 1), where x is every board's state.
        var maps = new Dictionary<string, Matrix>();
        var all = new Matrix(states, states + 1);
        foreach (var subsystem in plant.Subsystems)
        {
            var response = responseOf(subsystem.Id);
            if (response is null || Map(response, subsystem, stateAt, states) is not { } map)
            {
                return null;
            }

            maps[subsystem.Id] = map;
            all.AddBlock(stateAt[subsystem.Id], 0, map.Block(0, 0, subsystem.States, states + 1));
        }

        var coupled = Matrix.Identity(states) - all.Block(0, 0, states, states);
        if (coupled.Solve(all.Block(0, states, states, 1)) is not { } x)
        {
            return null;
        }

        var point = new Matrix(states + 1, 1, [.. x.Values, 1]);
        var steady = plant.Subsystems.ToDictionary(s => s.Id, s => (maps[s.Id] * point).Values[s.States..]);
        return steady.Values.All(values => values.All(double.IsFinite)) ? steady : null;
    }

    /// <summary>Null if the answer does not fit the site's graph.</summary>
    private static Matrix? Map(SteadyResponse response, Outline subsystem, Dictionary<string, int> stateAt, int states)
    {
        int rows = response.Alone.Length;
        if (rows <= subsystem.States)
        {
            return null;
        }

        var map = new Matrix(rows, 1, response.Alone).Placed(0, states, rows, states + 1);
        foreach (var (from, gain) in response.Neighbours)
        {
            int columns = gain.Length / rows;
            if (!stateAt.TryGetValue(from, out int at) || gain.Length % rows != 0 || at + columns > states)
            {
                return null;
            }

            map.AddBlock(0, at, new Matrix(rows, columns, gain));
        }

        return map;
    }
}
