using Chorus.Io;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Board.Control;

/// <summary>
/// Turns readings into the model's state, or its outputs: checks them, subtracts the operating point, and derives the
/// states that are not measured.
/// </summary>
internal sealed class Sensors
{
    private readonly StateSource[] sources;
    private readonly BoardIo io;

    // One entry for each state; only those of the measured states are used. Readings are in engineering units.
    private readonly double[] readings;
    private readonly double[] lastGood;
    private readonly double[] unchangedSeconds;
    private readonly double[] secondsSinceGood;
    private readonly double[] lastMoves;
    private readonly double[] smallestMoves;
    private readonly int[] badTicks;
    private readonly bool[] moved;

    public Sensors(Wiring wiring, BoardIo io)
    {
        sources = [.. wiring.States];
        this.io = io;
        X = new double[sources.Length];
        readings = new double[sources.Length];
        lastGood = [.. sources.Select(_ => double.NaN)];
        unchangedSeconds = new double[sources.Length];
        secondsSinceGood = new double[sources.Length];
        lastMoves = new double[sources.Length];
        smallestMoves = new double[sources.Length];
        badTicks = new int[sources.Length];
        moved = new bool[sources.Length];
    }

    /// <summary>A bad reading leaves its state, and in a loop that drives all states, at the last good value.</summary>
    public double[] X { get; }

    /// <summary>For how many ticks in a row some reading has been bad.</summary>
    public int BadTicks { get; private set; }

    /// <summary>A state outside its envelope, or −1.</summary>
    public int OutsideEnvelope { get; private set; }

    /// <summary>A measured state's last good reading, in engineering units.</summary>
    public double Reading(int state) => lastGood[state];

    /// <summary>Whether a measured state's reading changed in this tick.</summary>
    public bool HasMoved(int state) => moved[state];

    /// <summary>The size of its last change; zero if it has had none.</summary>
    public double LastMove(int state) => lastMoves[state];

    /// <summary>The size of its smallest change since the agent started; zero if it has had none.</summary>
    public double SmallestMove(int state) => smallestMoves[state];

    /// <summary>Reads every device, and brings <see cref="X"/> up to date.</summary>
    /// <param name="driving">
    /// A plant at rest may well give one reading for ever, so only a driven one can be stuck.
    /// </param>
    public void Update(double seconds, bool driving)
    {
        io.Read(readings);
        for (int i = 0; i < sources.Length; i++)
        {
            if (sources[i] is MeasuredState state)
            {
                Judge(i, state, seconds, driving);
            }
        }

        // The count saturates, since a sensor may stay bad for ever.
        BadTicks = badTicks.AsSpan().ContainsAnyExcept(0) ? Math.Min(BadTicks, int.MaxValue - 1) + 1 : 0;

        // The proof covers a whole sample that is late, and not fresh readings mixed with old ones.
        bool isHeld = driving && BadTicks > 0;
        for (int i = 0; i < sources.Length; i++)
        {
            moved[i] = false;
            if (sources[i] is MeasuredState state && badTicks[i] == 0 && !isHeld)
            {
                Take(i, state);
            }
        }

        OutsideEnvelope = -1;
        for (int i = 0; i < sources.Length; i++)
        {
            if (!driving && sources[i] is IntegralState)
            {
                X[i] = 0;
            }

            // Negated, so that NaN is outside.
            if (!(Math.Abs(Latest(i)) <= sources[i].Envelope))
            {
                OutsideEnvelope = i;
            }
        }
    }

    /// <summary>
    /// Advances the integral states, except where that would push a limited input further into its limit.
    /// </summary>
    /// <param name="errors">Each reading less its reference.</param>
    /// <param name="gains">How each input follows each reading.</param>
    /// <param name="excess">For each input, what was asked for less what was written.</param>
    public void Integrate(double seconds, ReadOnlySpan<double> errors, Matrix gains, ReadOnlySpan<double> excess)
    {
        for (int i = 0; i < sources.Length; i++)
        {
            if (sources[i] is not IntegralState state)
            {
                continue;
            }

            double change = state.Scale * errors[state.Source] * seconds;
            for (int input = 0; input < excess.Length; input++)
            {
                double outputChange = gains[input, i] * change;
                bool windsUp = outputChange * excess[input] > 0;
                if (windsUp)
                {
                    change = 0;
                }
            }

            X[i] = Math.Clamp(X[i] + change, -state.Limit, state.Limit);
        }
    }

    /// <summary>
    /// Names the worst sensor, or else the state outside its envelope; null if all is well. It allocates.
    /// </summary>
    public string? Describe()
    {
        int worst = Array.IndexOf(badTicks, badTicks.Max());
        int outside = OutsideEnvelope;
        if (badTicks[worst] > 0 && sources[worst] is MeasuredState state)
        {
            return DescribeBadReading(worst, state);
        }

        if (outside < 0)
        {
            return null;
        }

        return $"state {Wording.Quote(sources[outside].Name)} is {Latest(outside):G5} from its operating point, "
            + $"outside its envelope of {sources[outside].Envelope:G5}";
    }

    /// <summary>A state by its own last good reading, even if the sample is being held.</summary>
    private double Latest(int i) =>
        sources[i] is MeasuredState state && badTicks[i] == 0 ? readings[i] - state.OperatingPoint : X[i];

    /// <summary>Counts a reading that is bad.</summary>
    private void Judge(int i, MeasuredState state, double seconds, bool driving)
    {
        double reading = readings[i];
        secondsSinceGood[i] += seconds;
        bool isUnchanged = driving && reading == lastGood[i];
        unchangedSeconds[i] = isUnchanged ? unchangedSeconds[i] + seconds : 0;
        bool isGood =
            double.IsFinite(reading) && state.Valid.Contains(reading) && unchangedSeconds[i] < state.StuckSeconds;

        badTicks[i] = isGood ? 0 : Math.Min(badTicks[i], int.MaxValue - 1) + 1;
    }

    /// <summary>Makes a good reading the state.</summary>
    private void Take(int i, MeasuredState state)
    {
        NoteMove(i);
        Differentiate(i);
        X[i] = readings[i] - state.OperatingPoint;
        lastGood[i] = readings[i];
        secondsSinceGood[i] = 0;
    }

    private void NoteMove(int state)
    {
        double move = Math.Abs(readings[state] - lastGood[state]);
        if (move > 0)
        {
            moved[state] = true;
            lastMoves[state] = move;
            smallestMoves[state] = smallestMoves[state] > 0 ? Math.Min(smallestMoves[state], move) : move;
        }
    }

    /// <summary>
    /// Updates the derivatives of a measured state: a backward difference, through a first-order low-pass filter.
    /// </summary>
    private void Differentiate(int source)
    {
        double seconds = secondsSinceGood[source];
        bool hasEarlierReading = seconds > 0 && !double.IsNaN(lastGood[source]);
        if (!hasEarlierReading)
        {
            return;
        }

        for (int i = 0; i < sources.Length; i++)
        {
            if (sources[i] is DerivativeState state && state.Source == source)
            {
                double slope = state.Scale * (readings[source] - lastGood[source]) / seconds;
                double filterGain = 1 - Math.Exp(-2 * Math.PI * state.FilterHertz * seconds);
                double next = X[i] + filterGain * (slope - X[i]);
                X[i] = double.IsFinite(next) ? next : 0;
            }
        }
    }

    private string DescribeBadReading(int i, MeasuredState state)
    {
        string name = $"sensor {Wording.Quote(state.Name)}";
        if (io.ReadProblem(state) is { } problem)
        {
            return $"{name} is stale: {problem}";
        }

        if (!double.IsFinite(readings[i]))
        {
            return $"{name} reads NaN or infinity";
        }

        if (!state.Valid.Contains(readings[i]))
        {
            return $"{name} reads {readings[i]:G5}, "
                + $"out of its valid range {state.Valid.Min:G5} to {state.Valid.Max:G5}";
        }

        return $"{name} is stale: it is stuck at {readings[i]:G5}";
    }
}
