using Chorus.Hil;
using Chorus.Model;

namespace Chorus.Reports.Pages;

/// <summary>Signals over time, one plot for each unit, or for each name where there is no unit.</summary>
internal static class Responses
{
    private const int MostStatePlots = 6;
    private const int MostInputPlots = 2;
    private const int MostNamesInCaption = 4;

    public static string Draw(Plant plant, List<Snapshot> history)
    {
        // A state that a simulator does not show is NaN from the start.
        var shown = Columns(plant, s => Enumerable.Range(0, s.States).Select(s.State))
            .FindAll(column => history.Count > 0 && !double.IsNaN(history[0].X[column.Index]));
        var rows = history.FindAll(
            row => shown.TrueForAll(column => double.IsFinite(row.X[column.Index])) && row.U.All(double.IsFinite));
        if (rows.Count < 2)
        {
            return "";
        }

        var states = GroupByKind(shown);
        var inputs = GroupByKind(Columns(plant, s => Enumerable.Range(0, s.Inputs).Select(s.Input)));
        var statePlots = states.Take(MostStatePlots).Select(group => Plot(group, rows, row => row.X));
        var inputPlots = inputs.Take(MostInputPlots).Select(group => Plot(group, rows, row => row.U));
        string plots = Html.Grid(statePlots.Concat(inputPlots));

        int leftOut = Math.Max(0, states.Count - MostStatePlots) + Math.Max(0, inputs.Count - MostInputPlots);
        if (leftOut == 0)
        {
            return plots;
        }

        return $"{plots}<p>{leftOut} more kinds of signal are not drawn; "
            + "<code>chorus hil --trace</code> writes them all.</p>";
    }

    private static List<Column> Columns(Plant plant, Func<Subsystem, IEnumerable<Signal>> signalsOf)
    {
        List<Column> columns = [];
        foreach (var subsystem in plant.Subsystems)
        {
            foreach (var signal in signalsOf(subsystem))
            {
                columns.Add(new Column(columns.Count, subsystem.Id, signal));
            }
        }

        return columns;
    }

    private static List<Column[]> GroupByKind(List<Column> columns) =>
        [.. columns.GroupBy(column => column.Kind).Select(group => group.ToArray())];

    private static string Plot(Column[] group, List<Snapshot> rows, Func<Snapshot, double[]> valuesOf)
    {
        string[] names = [.. group.Select(column => column.Signal.Name).Distinct()];
        List<SignalCurve> curves = [];
        foreach (var column in group)
        {
            string name = names.Length == 1 ? column.SubsystemId : $"{column.SubsystemId} {column.Signal.Name}";
            double[] values = [.. rows.Select(row => valuesOf(row)[column.Index])];
            curves.Add(new SignalCurve(name, values));
        }

        double[] times = [.. rows.Select(row => row.Seconds)];
        return SignalChart.Draw(Caption(names, group[0].Signal.Unit), times, curves);
    }

    private static string Caption(string[] names, string unit)
    {
        string caption = string.Join(", ", names.Take(MostNamesInCaption));
        if (names.Length > MostNamesInCaption)
        {
            caption += ", …";
        }

        return unit.Length > 0 ? $"{caption} ({unit})" : caption;
    }

    /// <summary>One state or input of the plant, with its index in a snapshot.</summary>
    private sealed record Column(int Index, string SubsystemId, Signal Signal)
    {
        /// <summary>What the signals of one plot have in common.</summary>
        public Signal Kind => Signal.Unit.Length > 0 ? new Signal("", Signal.Unit) : new Signal(Signal.Name, "");
    }
}
