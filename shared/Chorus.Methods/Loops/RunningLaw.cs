using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Loops;

/// <summary>
/// A law as it runs from tick to tick. Its state moves exactly as ξ̇ = Aξ + By does when y goes in a straight line from
/// one sample to the next, which is what the proof of the sample age assumes. Only its construction allocates.
/// </summary>
public sealed class RunningLaw
{
    /// <summary>Time is counted in 2⁻ⁿ of a period, so that any interval is a few steps that are known.</summary>
    private const int Halvings = 6;

    /// <summary>After a longer gap the loop has tripped anyway.</summary>
    private const int MostPeriods = 64;

    private readonly int readings;
    private readonly double quantumSeconds;

    /// <summary>For 1, 2, 4, … quanta: the matrix of <see cref="Step"/>.</summary>
    private readonly Matrix[] steps;

    /// <summary>What <see cref="Step"/> acts on.</summary>
    private readonly double[] operands;

    /// <summary>For each input, what was applied less what the law gave.</summary>
    private readonly double[] shortfall;
    private readonly double[] excess;
    private readonly double[] statesBefore;
    private double leftoverSeconds;

    /// <param name="subsystem">Only a law with an observer needs it.</param>
    public RunningLaw(ControlLaw law, Subsystem? subsystem, double periodSeconds)
    {
        readings = law.Readings;
        quantumSeconds = Math.ScaleB(periodSeconds, -Halvings);
        Gains = Matrix.SideBySide(law.D, law.C);
        Signals = new double[readings + law.Order];
        Integrals = [.. Enumerable.Range(0, law.Order).Where(i => law.A.Block(i, 0, 1, law.Order).IsZero)];
        Estimates = subsystem is not null && StateFeedback.HasObserver(subsystem, law) ? subsystem.States : 0;

        var inputPath = subsystem is null ? new Matrix(law.Order, law.Inputs) : StateFeedback.InputPath(subsystem, law);
        Rest = subsystem is null ? new Matrix(law.Order, readings) : StateFeedback.RestingState(subsystem, law);
        SettledGains = law.D + law.C * Rest;
        int levels = law.Order > 0 ? Halvings + 1 : 0;
        steps =
            [.. Enumerable.Range(0, levels).Select(i => Discretize(law, inputPath, Math.ScaleB(quantumSeconds, i)))];
        operands = new double[law.Order + 2 * readings + law.Inputs];
        shortfall = new double[law.Inputs];
        excess = new double[law.Inputs];
        statesBefore = new double[law.Order];
    }

    /// <summary>The last readings, and then the law's own state.</summary>
    public double[] Signals { get; }

    /// <summary>[D C]: the inputs are this times <see cref="Signals"/>.</summary>
    public Matrix Gains { get; }

    /// <summary>How the inputs follow the readings once an observer has settled.</summary>
    public Matrix SettledGains { get; }

    /// <summary>The state to start in is this times the readings.</summary>
    public Matrix Rest { get; }

    /// <summary>Those of its states that are pure integrals.</summary>
    public int[] Integrals { get; }

    /// <summary>How many of its first states estimate the plant's.</summary>
    public int Estimates { get; }

    public Span<double> State => Signals.AsSpan(readings);

    /// <summary>
    /// The state after one period, from: the state, the last readings, the inputs' shortfall, and the readings' slope.
    /// </summary>
    public Matrix Step => steps[^1];

    /// <summary>Starts from a state that agrees with these readings, so that an observer gives no kick.</summary>
    public void Start(ReadOnlySpan<double> y)
    {
        y.CopyTo(Signals);
        for (int i = 0; i < Rest.Rows; i++)
        {
            State[i] = Kernels.Dot(Rest.Row(i), y);
        }

        Array.Clear(shortfall);
        Array.Clear(excess);
        leftoverSeconds = 0;
    }

    /// <summary>Carries on from another law's state, as the proof of a switch-over assumes.</summary>
    public void TakeOver(RunningLaw other)
    {
        Start(other.Signals.AsSpan(0, readings));
        if (other.Signals.Length == Signals.Length)
        {
            other.Signals.CopyTo(Signals, 0);
        }
    }

    /// <summary>Brings the state up to a new sample.</summary>
    public void Advance(ReadOnlySpan<double> y, double seconds)
    {
        if (steps.Length > 0)
        {
            State.CopyTo(statesBefore);
            Integrate(y, CountQuanta(seconds));
            StopWindUp();
        }

        y.CopyTo(Signals);
    }

    /// <summary>One input, as a deviation from the operating point.</summary>
    public double Output(int input)
    {
        var gains = Gains.Row(input);
        double sum = 0;
        for (int j = 0; j < gains.Length; j++)
        {
            sum += gains[j] * Signals[j];
        }

        return sum;
    }

    /// <summary>Says what really reaches the plant until the next sample, which is what an observer must see.</summary>
    /// <param name="cutOff">What a limit took off the input.</param>
    public void NoteApplied(int input, double applied, double cutOff)
    {
        shortfall[input] = applied - Output(input);
        excess[input] = cutOff;
    }

    private static Matrix Discretize(ControlLaw law, Matrix inputPath, double seconds)
    {
        int[] ramps = [.. Enumerable.Range(0, law.Readings)];
        var step = SampledLoop.WithRamps(law.A, Matrix.SideBySide(law.B, inputPath), null, ramps, seconds);
        return Matrix.SideBySide(
            step.A.Block(0, 0, law.Order, law.Order), step.B.Block(0, 0, law.Order, step.B.Columns));
    }

    /// <summary>What rounding leaves over goes to the next interval, so the law's time does not drift.</summary>
    private int CountQuanta(double seconds)
    {
        double due = Math.Min(seconds + leftoverSeconds, (MostPeriods << Halvings) * quantumSeconds);
        int quanta = (int)Math.Round(due / quantumSeconds);
        leftoverSeconds = due - quanta * quantumSeconds;
        return quanta;
    }

    private void Integrate(ReadOnlySpan<double> y, int quanta)
    {
        int order = State.Length;
        var position = operands.AsSpan(order, readings);
        var slope = operands.AsSpan(operands.Length - readings);
        shortfall.CopyTo(operands, order + readings);
        for (int i = 0; i < readings; i++)
        {
            position[i] = Signals[i];
            slope[i] = (y[i] - Signals[i]) / (quanta * quantumSeconds);
        }

        while (quanta > 0)
        {
            int level = Math.Min(int.Log2(quanta), Halvings);
            State.CopyTo(operands);
            for (int i = 0; i < order; i++)
            {
                State[i] = Kernels.Dot(steps[level].Row(i), operands);
            }

            Kernels.AddScaled(position, Math.ScaleB(quantumSeconds, level), slope);
            quanta -= 1 << level;
        }
    }

    /// <summary>An integral stands still where it would push a limited input further into its limit.</summary>
    private void StopWindUp()
    {
        foreach (int i in Integrals)
        {
            for (int input = 0; input < excess.Length; input++)
            {
                double push = Gains[input, readings + i] * (State[i] - statesBefore[i]);
                if (push * excess[input] > 0)
                {
                    State[i] = statesBefore[i];
                }
            }
        }
    }
}
