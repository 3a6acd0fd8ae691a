using Chorus.Board.Control;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Board.SetPoints;

/// <summary>
/// A board's set points: it checks them against the board file, stores them, and gives the loop its reference.
/// </summary>
internal sealed class SetPointCommands(
    BoardFile board, Wiring wiring, BoardModel model, Controller controller, GainStore store)
{
    private const double LongestRampSeconds = 86_400;

    public SetPoint[] Current => store.Current.SetPoints ?? [];

    /// <summary>
    /// A stored set point that the board file no longer allows is given up, with an entry in the log.
    /// </summary>
    public void Restore()
    {
        foreach (var setPoint in Current)
        {
            if (Refusal(setPoint) is { } reason)
            {
                var rest = store.Current with { SetPoints = [.. Current.Except([setPoint])] };
                store.Amend(rest, $"gave up a set point: {reason}");
            }
        }
    }

    /// <summary>Makes gains ready to drive to the set points.</summary>
    public LoadedGains Load(GainSet gains)
    {
        var loaded = controller.Load(gains, model.Current);
        Aim(loaded, store.Current.RampSeconds);
        return loaded;
    }

    /// <summary>Null if the changes are allowed.</summary>
    public string? Refusal(SetPoint[] changes) => changes.Select(Refusal).FirstOrDefault(reason => reason is not null);

    /// <param name="changes">Allowed ones.</param>
    public Outlook Foresee(SetPoint[] changes, GainSet? gains)
    {
        var next = With(changes);
        var law = gains?.Law.For(model.Current);
        var equilibrium = EquilibriumOf(model.Current);
        var response = law is null ? null : equilibrium.Settle(law, TargetOf(equilibrium, next, rampSeconds: 0));
        return new Outlook(next, [.. equilibrium.Integrated.Select(reading => wiring.States[reading].Name)], response);
    }

    /// <summary>Returns null, or the reason for its refusal.</summary>
    public string? Set(SetPoint[] changes, double rampSeconds, string who)
    {
        if (rampSeconds is not (>= 0 and <= LongestRampSeconds))
        {
            return "the length of the ramp is out of range";
        }

        if (Refusal(changes) is { } refusal)
        {
            return refusal;
        }

        // A start takes all set points along one ramp, so it has the longest that any of them was given.
        var setPoints = With(changes);
        bool keepsOthers = setPoints.Length > changes.Count(change => change.Value is not null);
        double startSeconds = Math.Max(rampSeconds, keepsOthers ? store.Current.RampSeconds : 0);
        var next = store.Current with { SetPoints = setPoints, RampSeconds = startSeconds };
        string entry = $"{string.Join(", ", changes.Select(Describe))}, along a ramp of {rampSeconds:G4} s";
        if (store.TrySave(next, entry, who) is { } problem)
        {
            return problem;
        }

        var order = controller.Order;
        Aim(order.Loaded, rampSeconds);
        Aim(order.Trial?.Then.Loaded, rampSeconds);
        return null;
    }

    private static string Describe(SetPoint change) => change.Value is { } value
        ? $"set {Wording.Quote(change.Name)} to {value}"
        : $"took the set point of {Wording.Quote(change.Name)} away";

    private Equilibrium EquilibriumOf(Subsystem subsystem) => new(subsystem with { Paths = board.Paths });

    private void Aim(LoadedGains? gains, double rampSeconds)
    {
        if (gains is not null)
        {
            var target = TargetOf(EquilibriumOf(model.Of(gains.Set)), Current, rampSeconds);
            gains.Target = target with { StartSeconds = store.Current.RampSeconds };
        }
    }

    private Target TargetOf(Equilibrium equilibrium, SetPoint[] setPoints, double rampSeconds)
    {
        if (setPoints.Length == 0)
        {
            return Target.OperatingPoint(wiring) with { RampSeconds = rampSeconds };
        }

        var deviations = new Dictionary<int, double>();
        foreach (var setPoint in setPoints)
        {
            if (Find(setPoint.Name) is { } i && wiring.States[i] is MeasuredState state && setPoint.Value is { } value)
            {
                deviations[i] = value - state.OperatingPoint;
            }
        }

        return equilibrium.Aim(deviations, rampSeconds);
    }

    private SetPoint[] With(SetPoint[] changes)
    {
        var byName = new OrderedDictionary<string, SetPoint>();
        foreach (var setPoint in Current.Concat(changes))
        {
            string name = Find(setPoint.Name) is { } i ? wiring.States[i].Name : setPoint.Name;
            byName[name] = setPoint with { Name = name };
        }

        return [.. byName.Values.Where(setPoint => setPoint.Value is not null)];
    }

    private int? Find(string name) =>
        Signal.IndexOf(name, [.. wiring.States.Select(state => state.Name)], model.Current.ReadingLetter);

    private string? Refusal(SetPoint setPoint)
    {
        string name = Wording.Quote(setPoint.Name);
        if (Find(setPoint.Name) is not { } i)
        {
            return $"it has no reading {name}";
        }

        if (wiring.States[i] is not MeasuredState state)
        {
            return $"{name} is derived from another reading, and only a measured one can be set";
        }

        var limits = state.SetPointLimits;
        if (setPoint.Value is { } value && !limits.Contains(value))
        {
            return $"{value} is outside the limits of {name}, {limits.Min:G6} to {limits.Max:G6}";
        }

        return null;
    }
}
