using Chorus.Io.Config;

namespace Chorus.Board.Control;

/// <summary>The point about which the law works, as a deviation from the operating point.</summary>
/// <param name="Held">The readings that have a set point.</param>
/// <param name="RampSeconds">How long the loop takes to move there.</param>
internal sealed record Target(double[] Readings, double[] Inputs, int[] Held, double RampSeconds)
{
    /// <summary>How long a start takes to get there from the operating point.</summary>
    public double StartSeconds { get; init; } = RampSeconds;

    public static Target OperatingPoint(Wiring wiring) =>
        new(new double[wiring.States.Count], new double[wiring.Inputs.Count], Held: [], RampSeconds: 0);
}

/// <summary>The reference as the loop has it in each tick: on a straight line to the last that it was given.</summary>
internal sealed class Ramp(Wiring wiring)
{
    private Target? last;
    private double secondsLeft;

    public double[] Readings { get; } = new double[wiring.States.Count];

    public double[] Inputs { get; } = new double[wiring.Inputs.Count];

    /// <summary>
    /// Starts from the point between the operating point and the reference that is nearest to the readings, so that a
    /// plant which has stayed at its set point is not pulled away, and one that has left it gets no step.
    /// </summary>
    public void Start(Target target, ReadOnlySpan<double> readings)
    {
        double shares = 0;
        int counted = 0;
        foreach (int i in target.Held)
        {
            if (target.Readings[i] != 0)
            {
                shares += Math.Clamp(readings[i] / target.Readings[i], 0, 1);
                counted++;
            }
        }

        double share = counted == 0 ? 1 : shares / counted;
        Reset();
        last = target;
        secondsLeft = (1 - share) * target.StartSeconds;
        MoveToward(target, share);
    }

    public void Advance(Target target, double seconds)
    {
        if (!ReferenceEquals(target, last))
        {
            secondsLeft = Math.Max(target.RampSeconds, KeepsSetPoint(target) ? secondsLeft : 0);
            last = target;
        }

        MoveToward(target, secondsLeft > seconds ? seconds / secondsLeft : 1);
        secondsLeft = Math.Max(0, secondsLeft - seconds);
    }

    public void Reset()
    {
        Array.Clear(Readings);
        Array.Clear(Inputs);
    }

    private static void MoveToward(double[] values, double[] ends, double share)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = share == 1 ? ends[i] : values[i] + share * (ends[i] - values[i]);
        }
    }

    /// <summary>A set point that is on its way must not be hurried because another one changes.</summary>
    private bool KeepsSetPoint(Target next)
    {
        foreach (int i in next.Held)
        {
            if (next.Readings[i] != 0 && next.Readings[i] == last?.Readings[i])
            {
                return true;
            }
        }

        return false;
    }

    private void MoveToward(Target target, double share)
    {
        MoveToward(Readings, target.Readings, share);
        MoveToward(Inputs, target.Inputs, share);
    }
}
