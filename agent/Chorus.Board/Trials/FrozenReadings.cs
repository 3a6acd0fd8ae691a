using Chorus.Board.Control;
using Chorus.Io.Config;
using Chorus.Model;

namespace Chorus.Board.Trials;

/// <summary>
/// Finds a reading that stands exactly still while the model says that it must move by many steps of its converter.
/// A plant that rests, at its operating point or against a steady load, gives no such evidence.
/// </summary>
internal sealed class FrozenReadings
{
    /// <summary>A reading must have been due to move by this many steps.</summary>
    private const double LeastSteps = 8;

    /// <summary>
    /// A reading whose last change was no larger than this many steps has come to rest, and has not stopped dead.
    /// </summary>
    private const double GentleSteps = 2.5;

    /// <summary>The relative step of a 32-bit float, with room to spare.</summary>
    private const double FloatStep = 1e-6;

    private readonly Wiring wiring;
    private readonly double timeScale;
    private readonly double tooLongSeconds;

    /// <summary>For each state, the measured one that it comes from; −1 for an integral.</summary>
    private readonly int[] sourceOf;

    /// <summary>The drift that a steady load balanced when the state's reading came to rest.</summary>
    private readonly double[] balancedDrift;
    private readonly double[] spreads;
    private readonly double[] stillSeconds;
    private readonly double[] converterSteps;
    private readonly double[] largestReadings;
    private readonly bool[] mustMove;

    public FrozenReadings(Wiring wiring, double[] spreads, double timeScale)
    {
        this.wiring = wiring;
        this.spreads = spreads;
        this.timeScale = timeScale;
        tooLongSeconds = Math.Max(2, 5 * timeScale);
        sourceOf = [.. wiring.States.Select(SourceOf)];
        converterSteps = [.. wiring.States.Select(ConverterStep)];
        balancedDrift = new double[sourceOf.Length];
        stillSeconds = new double[sourceOf.Length];
        largestReadings = new double[sourceOf.Length];
        mustMove = new bool[sourceOf.Length];
    }

    /// <param name="drift">Under the gains that drove before; zero if none did.</param>
    public void Begin(Sensors sensors, ReadOnlySpan<double> drift)
    {
        for (int i = 0; i < sourceOf.Length; i++)
        {
            Rebalance(i, sensors, drift[i]);
        }
    }

    public void Add(double seconds, Sensors sensors, ReadOnlySpan<double> drift)
    {
        for (int i = 0; i < sourceOf.Length; i++)
        {
            int source = sourceOf[i];
            if (source < 0)
            {
                continue;
            }

            largestReadings[source] = double.MaxNumber(largestReadings[source], Math.Abs(sensors.Reading(source)));
            stillSeconds[i] = sensors.HasMoved(source) ? 0 : stillSeconds[i] + seconds;
            if (stillSeconds[i] == 0)
            {
                Rebalance(i, sensors, drift[i]);
            }

            // The drift of a derivative is an acceleration of its source.
            double travel = Math.Abs(drift[i] - balancedDrift[i]) * timeScale;
            if (wiring.States[i] is DerivativeState derivative)
            {
                travel *= timeScale / Math.Abs(derivative.Scale);
            }

            mustMove[i] = travel > LeastSteps * Step(source, sensors);
        }
    }

    public string? Describe()
    {
        for (int i = 0; i < sourceOf.Length; i++)
        {
            if (mustMove[i] && stillSeconds[i] >= tooLongSeconds)
            {
                return $"the reading of {Wording.Quote(wiring.States[sourceOf[i]].Name)} is frozen: it never moves, "
                    + "though by the model it must";
            }
        }

        return null;
    }

    private static int SourceOf(StateSource state, int index) => state switch
    {
        MeasuredState => index,
        DerivativeState derivative => derivative.Source,
        _ => -1,
    };

    private double ConverterStep(StateSource state) =>
        state is MeasuredState { Terminal: var terminal }
            ? Math.Abs(terminal.Scale) * wiring.Devices[terminal.Device].Resolution
            : 0;

    /// <summary>
    /// The step of a measured state: that of its converter, or else the smallest that it has been seen to take.
    /// </summary>
    private double Step(int state, Sensors sensors)
    {
        double known = converterSteps[state] > 0 ? converterSteps[state] : sensors.SmallestMove(state);
        double step = known > 0 ? known : CoarsestShare(sensors) * spreads[state];
        return Math.Max(step, FloatStep * largestReadings[state]);
    }

    /// <summary>A reading that has never moved is taken to be as coarse, for its spread, as the others.</summary>
    private double CoarsestShare(Sensors sensors)
    {
        double share = 0;
        for (int i = 0; i < sourceOf.Length; i++)
        {
            if (sourceOf[i] == i)
            {
                share = Math.Max(share, sensors.SmallestMove(i) / spreads[i]);
            }
        }

        return share;
    }

    private void Rebalance(int state, Sensors sensors, double drift)
    {
        int source = sourceOf[state];
        bool rests = source >= 0 && sensors.LastMove(source) <= GentleSteps * Step(source, sensors);
        balancedDrift[state] = rests ? drift : 0;
    }
}
