using System.Numerics;
using Chorus.Analysis;
using Chorus.Hil;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Reports.Pages;

/// <summary>Signals over time, one plot for each unit, or for each name where there is no unit.</summary>
internal static class Responses
{
    private const int Points = 400, MostStatePlots = 6, MostInputPlots = 2;

    /// <summary>The continuous loop, released with each state at its typical size, the signs alternating between subsystems.</summary>
    /// <remarks>Where the poles span more than two decades, the step doubles as time goes on.</remarks>
    public static List<Snapshot> Release(WholeModel model, ControlLaw[] gains, DesignResult design, Complex[] poles)
    {
        var k = model.Gain(gains);
        double end = RehearsalDefaults.SettlingSeconds(poles), fastest = poles.Max(pole => pole.Magnitude);
        bool stiff = end * fastest > Points;
        double seconds = stiff ? 0.02 / fastest : end / Points;
        var step = SampledModel.Of(model.A - model.B * k, new Matrix(model.States, 0), null, seconds).A;
        double[] signs = [.. model.Plant.Subsystems.SelectMany((s, i) => Enumerable.Repeat(i % 2 == 0 ? 1.0 : -1, s.States))];
        var x = new Matrix(model.States, 1, [.. RehearsalDefaults.Spread(model, gains, design).Select((size, i) => signs[i] * size / model.StateUnits[i])]);
        var rows = new List<Snapshot>();
        for (double time = 0; time <= end; (time, x) = (time + seconds, step * x))
        {
            rows.Add(new Snapshot(time, [.. x.Values.Zip(model.StateUnits, (a, b) => a * b)], [.. (k * x).Values.Zip(model.InputUnits, (a, b) => -a * b)], 0));
            (step, seconds) = stiff && time > 30 * seconds ? (step * step, 2 * seconds) : (step, seconds);
        }

        return stiff ? rows[1..] : rows;
    }

    public static string Draw(Plant plant, List<Snapshot> rows)
    {
        rows = rows.FindAll(row => Array.TrueForAll(row.X, double.IsFinite) && Array.TrueForAll(row.U, double.IsFinite));
        var states = Groups(plant.Subsystems.SelectMany(s => Enumerable.Range(0, s.States).Select(i => (s.Id, s.State(i)))), row => row.X);
        var inputs = Groups(plant.Subsystems.SelectMany(s => Enumerable.Range(0, s.Inputs).Select(i => (s.Id, s.Input(i)))), row => row.U);
        int left = Math.Max(0, states.Count - MostStatePlots) + Math.Max(0, inputs.Count - MostInputPlots);
        return rows.Count < 2 ? ""
            : $"<div class=\"grid\">{string.Concat(states.Take(MostStatePlots).Concat(inputs.Take(MostInputPlots)).Select(plot => plot()))}</div>"
            + (left > 0 ? $"<p>{left} more kinds of signal are not drawn; <code>chorus hil --trace</code> writes them all.</p>" : "");

        List<Func<string>> Groups(IEnumerable<(string Id, Signal Signal)> signals, Func<Snapshot, double[]> values) =>
            [.. signals.Index().GroupBy(item => item.Item.Signal.Unit.Length > 0 ? (item.Item.Signal.Unit, "") : ("", item.Item.Signal.Name))
                .Select(group => (Func<string>)(() =>
            {
                string[] names = [.. group.Select(item => item.Item.Signal.Name).Distinct()];
                return Charts.Signals(
                    string.Join(", ", names.Take(4)) + (names.Length > 4 ? ", …" : "") + (group.Key.Item1.Length > 0 ? $" ({group.Key.Item1})" : ""),
                    [.. rows.Select(row => row.Seconds)],
                    [.. group.Select(
                        item => (names.Length == 1 ? item.Item.Id : $"{item.Item.Id} {item.Item.Signal.Name}",
                            rows.Select(row => values(row)[item.Index]).ToArray()))]);
            }))];
    }
}
