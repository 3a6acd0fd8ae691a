using Chorus.Io.Config;
using Chorus.Methods.Loops;

namespace Chorus.Board.Control;

/// <summary>
/// Keeps the outputs where they are when the law changes. An integral holds the output that a load needs, so under
/// another gain it must take another value. What the integrals cannot take up is an offset that fades.
/// A board without integrals or an observer changes its law at once, as it was proven.
/// </summary>
internal sealed class BumplessTransfer
{
    private const int MostIterations = 100;
    private const int LeastFadingTicks = 20;
    private const double LeastFadingSeconds = 1;

    /// <summary>The readings that are integrals of the board file. A law may have more of its own.</summary>
    private readonly int[] wiredIntegrals;

    /// <summary>How far each of those may be moved; half of its envelope leaves the loop room to work.</summary>
    private readonly double[] bounds;

    /// <summary>For each output, the jump that the change of law would cause.</summary>
    private readonly double[] jump;
    private readonly int readings;
    private readonly double fadingSeconds;
    private double secondsLeft;

    public BumplessTransfer(Wiring wiring, LoopSettings settings)
    {
        readings = wiring.States.Count;
        wiredIntegrals = [.. Enumerable.Range(0, readings).Where(i => wiring.States[i] is IntegralState)];
        bounds = [.. wiring.States.OfType<IntegralState>().Select(state => Math.Min(state.Limit, state.Envelope / 2))];
        jump = new double[wiring.Inputs.Count];
        fadingSeconds = Math.Max(LeastFadingSeconds, LeastFadingTicks * settings.PeriodSeconds);
    }

    /// <summary>What is still added to an output.</summary>
    public double Offset(int input) => secondsLeft > 0 ? jump[input] * secondsLeft / fadingSeconds : 0;

    public void Fade(double seconds) => secondsLeft = Math.Max(0, secondsLeft - seconds);

    public void Reset() => secondsLeft = 0;

    /// <summary>Moves the integrals as little as will make the outputs the same under both laws.</summary>
    /// <param name="to">It has just taken over the signals of <paramref name="from"/>.</param>
    /// <param name="y">The readings, of which the integrals may change.</param>
    /// <param name="excess">For each input, what a limit took off it in the last tick.</param>
    public void Switch(RunningLaw from, RunningLaw to, Span<double> y, ReadOnlySpan<double> excess)
    {
        if (wiredIntegrals.Length == 0 && to.State.IsEmpty)
        {
            return;
        }

        for (int i = 0; i < jump.Length; i++)
        {
            // What must stay is the output as it is applied. A law that is beyond the same limit already gives that.
            double applied = from.Output(i) + Offset(i) - excess[i];
            double difference = applied - to.Output(i);
            jump[i] = difference * excess[i] < 0 ? 0 : difference;
        }

        for (int i = 0; i < MostIterations; i++)
        {
            if (!Descend(to))
            {
                break;
            }
        }

        to.Signals.AsSpan(0, readings).CopyTo(y);
        secondsLeft = fadingSeconds;
    }

    /// <summary>
    /// One step of steepest descent on |jump|², with an exact line search. False if it gains nothing.
    /// </summary>
    private bool Descend(RunningLaw law)
    {
        Span<double> direction = stackalloc double[wiredIntegrals.Length + law.Integrals.Length];
        double slope = 0;
        for (int j = 0; j < direction.Length; j++)
        {
            for (int i = 0; i < jump.Length; i++)
            {
                direction[j] += law.Gains[i, SignalOf(law, j)] * jump[i];
            }

            slope += direction[j] * direction[j];
        }

        double curvature = 0;
        for (int i = 0; i < jump.Length; i++)
        {
            double change = 0;
            for (int j = 0; j < direction.Length; j++)
            {
                change += law.Gains[i, SignalOf(law, j)] * direction[j];
            }

            curvature += change * change;
        }

        double length = slope / curvature;
        if (!double.IsFinite(length))
        {
            return false;
        }

        for (int j = 0; j < direction.Length; j++)
        {
            Move(law, j, length * direction[j]);
        }

        return true;
    }

    private void Move(RunningLaw law, int integral, double distance)
    {
        int signal = SignalOf(law, integral);
        double value = law.Signals[signal];
        double bound = integral < bounds.Length ? Math.Max(bounds[integral], Math.Abs(value)) : double.MaxValue;
        law.Signals[signal] = Math.Clamp(value + distance, -bound, bound);
        for (int i = 0; i < jump.Length; i++)
        {
            jump[i] -= law.Gains[i, signal] * (law.Signals[signal] - value);
        }
    }

    /// <summary>
    /// Where an integral is in <see cref="RunningLaw.Signals"/>. Those of the board file count first.
    /// </summary>
    private int SignalOf(RunningLaw law, int integral) => integral < wiredIntegrals.Length
        ? wiredIntegrals[integral]
        : readings + law.Integrals[integral - wiredIntegrals.Length];
}
