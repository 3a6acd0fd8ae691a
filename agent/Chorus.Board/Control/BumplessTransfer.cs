using Chorus.Io.Config;
using Chorus.Model;

namespace Chorus.Board.Control;

/// <summary>
/// Keeps the outputs where they are when the gains change. An integral holds the output that a load needs, so under
/// another gain it must take another value. What the integrals cannot take up is an offset that fades.
/// A board without integrals changes its law at once, as it was proven.
/// </summary>
internal sealed class BumplessTransfer
{
    private const int MostIterations = 100;
    private const int LeastFadingTicks = 20;
    private const double LeastFadingSeconds = 1;

    private readonly int[] integrals;

    /// <summary>How far each integral may be moved; half of its envelope leaves the loop room to work.</summary>
    private readonly double[] bounds;

    /// <summary>For each output, the jump that the change of gains would cause.</summary>
    private readonly double[] jump;
    private readonly double[] direction;
    private readonly double fadingSeconds;
    private double secondsLeft;

    public BumplessTransfer(Wiring wiring, LoopSettings settings)
    {
        integrals = [.. Enumerable.Range(0, wiring.States.Count).Where(i => wiring.States[i] is IntegralState)];
        bounds = [.. wiring.States.OfType<IntegralState>().Select(state => Math.Min(state.Limit, state.Envelope / 2))];
        jump = new double[wiring.Inputs.Count];
        direction = new double[integrals.Length];
        fadingSeconds = Math.Max(LeastFadingSeconds, LeastFadingTicks * settings.PeriodSeconds);
    }

    /// <summary>What is still added to an output.</summary>
    public double Offset(int input) => secondsLeft > 0 ? jump[input] * secondsLeft / fadingSeconds : 0;

    public void Fade(double seconds) => secondsLeft = Math.Max(0, secondsLeft - seconds);

    public void Reset() => secondsLeft = 0;

    /// <summary>
    /// Moves the integrals in <paramref name="x"/> as little as will make −K·x the same under both gains.
    /// </summary>
    public void Switch(ControlLaw from, ControlLaw to, double[] x)
    {
        if (integrals.Length == 0)
        {
            return;
        }

        for (int i = 0; i < jump.Length; i++)
        {
            jump[i] = Offset(i);
            for (int j = 0; j < x.Length; j++)
            {
                jump[i] += (to.GainRow(i, x.Length)[j] - from.GainRow(i, x.Length)[j]) * x[j];
            }
        }

        for (int i = 0; i < MostIterations; i++)
        {
            if (!Descend(to, x))
            {
                break;
            }
        }

        secondsLeft = fadingSeconds;
    }

    /// <summary>
    /// One step of steepest descent on |jump|², with an exact line search. False if it gains nothing.
    /// </summary>
    private bool Descend(ControlLaw law, double[] x)
    {
        double slope = 0;
        for (int j = 0; j < integrals.Length; j++)
        {
            direction[j] = 0;
            for (int i = 0; i < jump.Length; i++)
            {
                direction[j] -= law.GainRow(i, x.Length)[integrals[j]] * jump[i];
            }

            slope += direction[j] * direction[j];
        }

        double curvature = 0;
        for (int i = 0; i < jump.Length; i++)
        {
            double change = 0;
            for (int j = 0; j < integrals.Length; j++)
            {
                change += law.GainRow(i, x.Length)[integrals[j]] * direction[j];
            }

            curvature += change * change;
        }

        double length = slope / curvature;
        if (!double.IsFinite(length))
        {
            return false;
        }

        for (int j = 0; j < integrals.Length; j++)
        {
            int state = integrals[j];
            double bound = Math.Max(bounds[j], Math.Abs(x[state]));
            double moved = Math.Clamp(x[state] + length * direction[j], -bound, bound);
            for (int i = 0; i < jump.Length; i++)
            {
                jump[i] += law.GainRow(i, x.Length)[state] * (moved - x[state]);
            }

            x[state] = moved;
        }

        return true;
    }
}
