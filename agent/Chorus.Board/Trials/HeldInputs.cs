using Chorus.Io.Config;
using Chorus.Model;

namespace Chorus.Board.Trials;

/// <summary>
/// Finds an input that cannot follow the control law, because its range or its slew limit holds it back most of the
/// time.
/// </summary>
internal sealed class HeldInputs(Wiring wiring, double timeScale)
{
    /// <summary>
    /// Noise touches a slew limit now this way and now that, so only this many ticks in one direction count.
    /// </summary>
    private const int LeastRun = 4;

    private readonly double tooLongSeconds = Math.Max(1, timeScale / 2);

    /// <summary>
    /// The ticks in a row for which each input was held back: positive at its upper limit, and negative at its lower.
    /// </summary>
    private readonly int[] runs = new int[wiring.Inputs.Count];

    /// <summary>The time that each was held back, less the time that it was free.</summary>
    private readonly double[] heldSeconds = new double[wiring.Inputs.Count];

    public void Add(double seconds, ReadOnlySpan<double> excess)
    {
        for (int i = 0; i < runs.Length; i++)
        {
            int side = Math.Sign(excess[i]);
            runs[i] = side == Math.Sign(runs[i]) ? Math.Clamp(runs[i] + side, -LeastRun, LeastRun) : side;
            double change = Math.Abs(runs[i]) == LeastRun ? seconds : -seconds;
            heldSeconds[i] = Math.Clamp(heldSeconds[i] + change, 0, 2 * tooLongSeconds);
        }
    }

    public string? Describe()
    {
        int worst = Array.FindIndex(heldSeconds, seconds => seconds >= tooLongSeconds);
        if (worst < 0)
        {
            return null;
        }

        var input = wiring.Inputs[worst];
        string limit = double.IsFinite(input.Slew)
            ? $"its range or of its slew ({input.Slew:G3} a second)"
            : "its range";
        return $"input {Wording.Quote(input.Name)} is held at a limit of {limit}";
    }
}
