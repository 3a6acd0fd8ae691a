using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;
using Chorus.Protocol.Roles;

namespace Chorus.Coordinator.Measuring;

/// <summary>A set point for one of a board's readings.</summary>
public sealed record BoardSetPoint(string Board, SetPoint SetPoint)
{
    /// <summary>What takes a set point away.</summary>
    public const string Off = "off";

    /// <summary>Reads BOARD.NAME=VALUE. An id may have dots of its own, so the longest that fits is taken.</summary>
    public static BoardSetPoint Parse(string text, string[] boards)
    {
        int equals = text.LastIndexOf('=');
        string target = text[..Math.Max(0, equals)];
        if (!target.Contains('.'))
        {
            throw ChorusException.BadInput($"{Wording.Quote(text)}: expected BOARD.NAME=VALUE.");
        }

        var fitting = boards.Where(id => target.StartsWith($"{id}.", StringComparison.Ordinal));
        if (fitting.MaxBy(id => id.Length) is not { } board)
        {
            string typed = target[..target.LastIndexOf('.')];
            throw ChorusException.BadInput(
                $"There is no board {Wording.Quote(typed)}. {Wording.Suggest(typed, boards)}");
        }

        return Of(board, target[(board.Length + 1)..], text[(equals + 1)..]);
    }

    public static BoardSetPoint Of(string board, string name, string value)
    {
        if (value == Off)
        {
            return new BoardSetPoint(board, new SetPoint(name, null));
        }

        if (!MatrixText.TryNumber(value, out double number))
        {
            throw ChorusException.BadInput(
                $"{Wording.Quote($"{board}.{name}")}: expected a number with a decimal point, or {Off}, "
                + $"not {Wording.Quote(value)}.");
        }

        return new BoardSetPoint(board, new SetPoint(name, number));
    }
}

/// <summary>Where a reading is expected to go. Values are absolute.</summary>
/// <param name="SetPoint">Null if it no longer has one.</param>
/// <param name="SettlesAt">By the boards' models; null if they cannot tell.</param>
public sealed record Expectation(
    string Board, SignalInfo Signal, double? SetPoint, bool IsIntegrated, double? SettlesAt)
{
    /// <summary>Below this share of the move, an offset is what rounding has left.</summary>
    private const double Rounding = 1e-4;

    /// <summary>Null if it is not known.</summary>
    public double? Offset
    {
        get
        {
            double? offset = IsIntegrated ? 0 : SettlesAt - SetPoint;
            double move = Math.Abs((SetPoint ?? 0) - Signal.OperatingPoint);
            return offset is { } known && Math.Abs(known) <= Rounding * move ? 0 : offset;
        }
    }
}

/// <summary>What a change of set points has done.</summary>
/// <param name="Expectations">For every set point of the site, since each may disturb the others.</param>
public sealed record SetOutcome(Expectation[] Expectations, double RampSeconds, bool IsRunning);

/// <summary>The operator's half of moving set points. No board moves unless all that are concerned would.</summary>
public sealed class SetPointChange(SiteClient client, SitePlan site, Action<string> warn)
{
    private const string NotSet = "Nothing is set";

    /// <summary>The usual ramp lasts this many of the slowest board's time scales, within the limits below.</summary>
    private const double TimeScalesPerRamp = 5;
    private const double ShortestUsualSeconds = 1;
    private const double LongestUsualSeconds = 60;

    private readonly SiteMessenger boards = new(client, site, () => Operator.Signature);

    /// <param name="force">Even if the models do not show that every signal would end within its limits.</param>
    public async Routine<SetOutcome> Run(BoardSetPoint[] changes, double? rampSeconds, bool force)
    {
        var view = await boards.AskAll(new SiteCommand(Verb.Detail));
        var signals = view.Only(changes.Select(change => change.Board)).RequireSignals(NotSet);
        var byBoard = Resolve(changes, signals);

        string[] able = [.. site.Boards.Where(id => view.Replies[id]?.Detail?.Signals is not null)];
        var outlooks = await boards.Ask(able, id => new SiteCommand(Verb.Foresee) { SetPoints = [.. byBoard[id]] });
        outlooks.RequireUnanimous(NotSet);
        var steady =
            SteadyState.Solve(site.Graph.Topology, id => outlooks.Replies.GetValueOrDefault(id)?.Outlook?.Response);
        Action<string> complain = force ? warn : Refuse;
        if (steady is not null && BeyondLimits(view, steady) is { } beyond)
        {
            complain($"By the model, {beyond}.");
        }
        else if (steady is null && changes.Any(change => change.SetPoint.Value is not null))
        {
            complain("The boards cannot work out where the site would settle; each must answer, and have gains.");
        }

        double timeScale = signals.Values.Max(board => board.TimeScaleSeconds);
        double usualSeconds = Math.Clamp(TimeScalesPerRamp * timeScale, ShortestUsualSeconds, LongestUsualSeconds);
        double ramp = rampSeconds ?? Math.Round(usualSeconds);
        var answers = await boards.Ask(
            [.. signals.Keys], id => new SiteCommand(Verb.Set) { SetPoints = [.. byBoard[id]], Seconds = ramp });
        string[] done = [.. signals.Keys.Where(id => answers.Replies[id] is { Refusal: null })];
        answers.RequireUnanimous(done.Length == 0 ? "Not set" : $"Set only on {Wording.List(done)}");

        var expectations = able.SelectMany(id => Expect(id, view, outlooks, byBoard[id], steady?[id]));
        return new SetOutcome([.. expectations], ramp, IsRunning: answers.AnyDrives);

        static void Refuse(string reason) =>
            throw ChorusException.Refused($"{NotSet}. {reason} 'chorus set --force' goes there all the same.");
    }

    private static IEnumerable<Expectation> Expect(
        string id, SiteView view, SiteView outlooks, IEnumerable<SetPoint> changes, double[]? steady)
    {
        var outlook = outlooks.Replies[id]?.Outlook;
        foreach (var (i, signal) in (view.Replies[id]?.Detail?.Signals?.Readings ?? []).Index())
        {
            if (outlook?.SetPoints.Concat(changes).FirstOrDefault(point => point.Name == signal.Name) is { } setPoint)
            {
                double? settlesAt = signal.OperatingPoint + steady?.ElementAtOrDefault(i);
                bool isIntegrated = outlook.Integrated.Contains(signal.Name);
                yield return new Expectation(id, signal, setPoint.Value, isIntegrated, settlesAt);
            }
        }
    }

    /// <summary>Names the first signal that would settle where it trips or saturates; null if none would.</summary>
    private static string? BeyondLimits(SiteView view, Dictionary<string, double[]> steady)
    {
        var beyond =
            from board in steady
            let signals = view.Replies[board.Key]?.Detail?.Signals
            from pair in (signals?.Readings.Concat(signals.Inputs) ?? []).Zip(board.Value)
            let signal = pair.First
            let value = signal.OperatingPoint + pair.Second
            where value < signal.Min || value > signal.Max
            let limit = value < signal.Min ? signal.Min : signal.Max
            let name = Wording.Printable($"{board.Key}.{signal.Name}")
            select $"{name} would settle at {value:G4}, beyond its limit of {limit:G4}";
        return beyond.FirstOrDefault();
    }

    /// <summary>The changes by board, each under its reading's own name.</summary>
    private ILookup<string, SetPoint> Resolve(BoardSetPoint[] changes, Dictionary<string, BoardSignals> signals)
    {
        var resolved = Array.ConvertAll(changes, change => Resolve(change, signals[change.Board]));
        var counts = resolved.CountBy(change => $"{change.Board}.{change.SetPoint.Name}");
        if (counts.FirstOrDefault(count => count.Value > 1).Key is { } twice)
        {
            throw ChorusException.BadInput($"{Wording.Quote(twice)} is given twice.");
        }

        return resolved.ToLookup(change => change.Board, change => change.SetPoint);
    }

    private BoardSetPoint Resolve(BoardSetPoint change, BoardSignals signals)
    {
        string name = change.SetPoint.Name;
        string[] names = Array.ConvertAll(signals.Readings, reading => reading.Name);
        if (Signal.IndexOf(name, names, signals.ReadsOutputs ? 'y' : 'x') is not { } index)
        {
            throw ChorusException.BadInput(
                $"Board {Wording.Quote(change.Board)} has no reading {Wording.Quote(name)}. "
                + Wording.Suggest(name, names));
        }

        if (signals.Readings[index] is { CanBeSet: true, SetMin: null, SetMax: null })
        {
            warn($"The board file of {Wording.Quote(change.Board)} gives {Wording.Quote(names[index])} no limits.");
        }

        return change with { SetPoint = change.SetPoint with { Name = names[index] } };
    }
}
