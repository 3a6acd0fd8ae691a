namespace Chorus.Hil.Emulation;

/// <summary>The first-order lags that a board file declares on its sensors or its drives, one step at a time.</summary>
/// <param name="timeConstants">In seconds; zero for none.</param>
internal sealed class Lags(double[] timeConstants, double stepSeconds)
{
    /// <summary>NaN until a lag has had its first value, at which it starts.</summary>
    private readonly double[] states = Array.ConvertAll(timeConstants, _ => double.NaN);

    /// <summary>Holds each value for a step, and replaces it with its lag's mean output over that step.</summary>
    public void Pass(Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (timeConstants[i] == 0)
            {
                continue;
            }

            double steps = timeConstants[i] / stepSeconds;
            double gap = double.IsNaN(states[i]) ? 0 : states[i] - values[i];
            double closed = -double.ExpM1(-1 / steps);
            states[i] = values[i] + (1 - closed) * gap;
            values[i] += closed * steps * gap;
        }
    }
}
