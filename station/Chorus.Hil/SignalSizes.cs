using Chorus.Model;

namespace Chorus.Hil;

/// <summary>
/// How far the mock's plant is from its operating point, by its states, or by the outputs of a subsystem whose states
/// a simulator does not show.
/// </summary>
internal sealed class SignalSizes
{
    private readonly Scenario scenario;
    private readonly bool[] isHidden;

    /// <summary>By subsystem, for those that go by their outputs.</summary>
    private readonly Dictionary<int, double[]> outputSpreads = [];

    public SignalSizes(Scenario scenario)
    {
        this.scenario = scenario;
        var model = scenario.Model;
        isHidden = Array.ConvertAll(scenario.Simulator?.OwnStart ?? new double[model.States], double.IsNaN);
        for (int s = 0; s < model.Plant.Subsystems.Count; s++)
        {
            bool hidesState = isHidden.AsSpan(model.StateAt[s]..model.StateAt[s + 1]).Contains(true);
            if (hidesState && scenario.Simulator?.OutputsOf(s) is not null)
            {
                outputSpreads[s] = RehearsalDefaults.ReadingSpread(model, scenario.Spread, s, rateHz: 0);
            }
        }
    }

    public bool GoesByOutputs(int subsystem) => outputSpreads.ContainsKey(subsystem);

    /// <summary>The signal that is furthest out for its typical size, or else one that is NaN.</summary>
    /// <param name="x">In the model's units.</param>
    public Excursion Furthest(double[] x)
    {
        var model = scenario.Model;
        var furthest = default(Excursion);
        for (int s = 0; s < model.Plant.Subsystems.Count; s++)
        {
            for (int at = model.StateAt[s]; at < model.StateAt[s + 1]; at++)
            {
                double value = isHidden[at] ? 0 : x[at] * model.StateUnits[at];
                Take(new Excursion(
                    s, at - model.StateAt[s], IsOutput: false, value, Math.Abs(value) / scenario.Spread[at]));
            }
        }

        foreach (var (s, spreads) in outputSpreads)
        {
            foreach (var (i, value) in (scenario.Simulator?.OutputsOf(s) ?? []).Index())
            {
                Take(new Excursion(s, i, IsOutput: true, value, Math.Abs(value) / spreads[i]));
            }
        }

        return furthest;

        void Take(Excursion next) =>
            furthest = next.Relative > furthest.Relative || double.IsNaN(next.Relative) ? next : furthest;
    }

    public string Describe(double[] x)
    {
        var furthest = Furthest(x);
        var subsystem = scenario.Model.Plant.Subsystems[furthest.Subsystem];
        var signal = furthest.IsOutput ? subsystem.Reading(furthest.Index) : subsystem.State(furthest.Index);
        string distance = $"{furthest.Value:G3} {signal.Unit}".TrimEnd();
        return Wording.Printable($"{subsystem.Id}.{signal.Name}, {distance} from its operating point");
    }

    /// <param name="Value">In the user's units.</param>
    internal readonly record struct Excursion(int Subsystem, int Index, bool IsOutput, double Value, double Relative);
}
