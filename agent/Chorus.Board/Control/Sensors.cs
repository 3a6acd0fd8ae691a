using Chorus.Io;
using Chorus.Io.Config;
using Chorus.Model;

namespace Chorus.Board.Control;

/// <summary>
/// Turns readings into the model's state: checks them, subtracts the operating point, and derives the states that are
/// not measured.
/// </summary>
internal sealed class Sensors
{
    private readonly StateSource[] sources;
    private readonly BoardIo io;
    private readonly double[] readings, previous, unchangedSeconds, sinceGood, lastMoves, smallestMoves;
    private readonly int[] badTicks;
    private readonly bool[] moved;

    public Sensors(Wiring wiring, BoardIo io)
    {
        sources = [.. wiring.States];
        this.io = io;
        X = new double[sources.Length];
        readings = new double[sources.Length];
        previous = [.. sources.Select(_ => double.NaN)];
        unchangedSeconds = new double[sources.Length];
        sinceGood = new double[sources.Length];
        lastMoves = new double[sources.Length];
        smallestMoves = new double[sources.Length];
        badTicks = new int[sources.Length];
        moved = new bool[sources.Length];
    }

    /// <summary>A bad reading leaves its state at the last good value.</summary>
    public double[] X { get; }

    /// <summary>The longest present run of bad readings.</summary>
    public int BadTicks { get; private set; }

    /// <summary>A state outside its envelope, or −1.</summary>
    public int OutsideEnvelope { get; private set; }

    /// <summary>A measured state's last good reading, in engineering units.</summary>
    public double Reading(int state) => previous[state];

    /// <summary>Whether a measured state's reading changed in this tick.</summary>
    public bool HasMoved(int state) => moved[state];

    /// <summary>The size of its last change; zero if it has had none.</summary>
    public double LastMove(int state) => lastMoves[state];

    /// <summary>The size of its smallest change since the agent started; zero if it has had none.</summary>
    public double SmallestMove(int state) => smallestMoves[state];

    /// <param name="driving">
    /// A plant at rest may well give one reading for ever, so only a driven one can be stuck.
    /// </param>
    public void Update(double seconds, bool driving)
    {
        io.Read(readings);
        (BadTicks, OutsideEnvelope) = (0, -1);
        for (int i = 0; i < sources.Length; i++)
        {
            if (sources[i] is MeasuredState state)
            {
                sinceGood[i] += seconds;
                unchangedSeconds[i] = driving && readings[i] == previous[i] ? unchangedSeconds[i] + seconds : 0;
                bool good = double.IsFinite(readings[i]) && state.Valid.Contains(readings[i]) && unchangedSeconds[i] < state.StuckSeconds;
                badTicks[i] = good ? 0 : Math.Min(badTicks[i], int.MaxValue - 1) + 1;
                BadTicks = Math.Max(BadTicks, badTicks[i]);
                moved[i] = false;
                if (good)
                {
                    NoteMove(i);
                    Differentiate(i);
                    (X[i], previous[i], sinceGood[i]) = (readings[i] - state.OperatingPoint, readings[i], 0);
                }
            }
        }

        for (int i = 0; i < sources.Length; i++)
        {
            X[i] = !driving && sources[i] is IntegralState ? 0 : X[i];
            OutsideEnvelope = Math.Abs(X[i]) <= sources[i].Envelope ? OutsideEnvelope : i;
        }
    }

    /// <summary>
    /// Advances the integral states, except where that would push a limited input further into its limit.
    /// </summary>
    /// <param name="excess">For each input, what was asked for less what was written.</param>
    public void Integrate(double seconds, ControlLaw law, ReadOnlySpan<double> excess)
    {
        for (int i = 0; i < sources.Length; i++)
        {
            if (sources[i] is IntegralState state)
            {
                double change = state.Scale * X[state.Source] * seconds;
                for (int input = 0; input < excess.Length; input++)
                {
                    change = -law.GainRow(input, X.Length)[i] * change * excess[input] > 0 ? 0 : change;
                }

                X[i] = Math.Clamp(X[i] + change, -state.Limit, state.Limit);
            }
        }
    }

    /// <summary>
    /// Names the worst sensor, or else the state outside its envelope; null if all is well. It allocates.
    /// </summary>
    public string? Describe()
    {
        int worst = Array.IndexOf(badTicks, badTicks.Max()), outside = OutsideEnvelope;
        if (badTicks[worst] > 0 && sources[worst] is MeasuredState state)
        {
            string name = $"sensor {Wording.Quote(state.Name)}";
            return io.ReadProblem(state) is { } problem ? $"{name} is stale: {problem}"
                : !double.IsFinite(readings[worst]) ? $"{name} reads NaN or infinity"
                : !state.Valid.Contains(readings[worst])
                ? $"{name} reads {readings[worst]:G5}, out of its valid range {state.Valid.Min:G5} to {state.Valid.Max:G5}"
                : $"{name} is stale: it is stuck at {readings[worst]:G5}";
        }

        return outside < 0 ? null
            : $"state {Wording.Quote(sources[outside].Name)} is {X[outside]:G5} from its operating point, "
                + $"outside its envelope of {sources[outside].Envelope:G5}";
    }

    private void NoteMove(int state)
    {
        double move = Math.Abs(readings[state] - previous[state]);
        if (move > 0)
        {
            moved[state] = true;
            lastMoves[state] = move;
            smallestMoves[state] = smallestMoves[state] > 0 ? Math.Min(smallestMoves[state], move) : move;
        }
    }

    private void Differentiate(int source)
    {
        double seconds = sinceGood[source];
        for (int i = 0; i < sources.Length; i++)
        {
            if (sources[i] is DerivativeState state && state.Source == source && seconds > 0 && !double.IsNaN(previous[source]))
            {
                double slope = state.Scale * (readings[source] - previous[source]) / seconds;
                double next = X[i] + (1 - Math.Exp(-2 * Math.PI * state.FilterHertz * seconds)) * (slope - X[i]);
                X[i] = double.IsFinite(next) ? next : 0;
            }
        }
    }
}
