namespace Chorus.Analysis;

/// <summary>The right-hand side of ẋ = f(t, x, u). The rates start as zeros.</summary>
public delegate void Rates(
    double seconds, ReadOnlySpan<double> states, ReadOnlySpan<double> inputs, Span<double> rates);

/// <summary>
/// Integrates differential equations by the classical Runge–Kutta method. It sizes each step by comparing it with two
/// half steps, so that a fast mode is not taken for an unstable one.
/// </summary>
public sealed class OdeIntegrator(Rates dynamics, double[] initialStates)
{
    /// <summary>The error allowed in a step, relative to the largest that each state has been.</summary>
    private const double Tolerance = 1e-8;

    /// <summary>A step may be this many halvings of the period. One so short is taken whatever its error.</summary>
    private const int MostHalvings = 20;

    /// <summary>A step of twice the length has 2⁵ times the error.</summary>
    private const double ErrorGrowth = 32;

    private readonly double[] peaks = Array.ConvertAll(initialStates, Math.Abs);
    private double[] x = [.. initialStates];
    private double now;

    /// <summary>They may be changed between two calls.</summary>
    public double[] States => x;

    public void Advance(ReadOnlySpan<double> inputs, double seconds)
    {
        double shortest = Math.ScaleB(seconds, -MostHalvings);
        double step = seconds;
        double left = seconds;
        while (left > 0 && Array.TrueForAll(x, double.IsFinite))
        {
            step = Math.Min(step, left);
            double[] whole = RungeKutta(now, x, inputs, step);
            double[] halfway = RungeKutta(now, x, inputs, step / 2);
            double[] halves = RungeKutta(now + step / 2, halfway, inputs, step / 2);
            double error = RelativeError(whole, halves);
            if (!(error <= Tolerance) && step > shortest)
            {
                step /= 2;
                continue;
            }

            Accept(halves, step);
            left -= step;
            if (error < Tolerance / ErrorGrowth)
            {
                step *= 2;
            }
        }
    }

    private void Accept(double[] next, double step)
    {
        x = next;
        now += step;
        for (int i = 0; i < x.Length; i++)
        {
            peaks[i] = Math.Max(peaks[i], Math.Abs(x[i]));
        }
    }

    private double RelativeError(double[] coarse, double[] fine)
    {
        // A state that has only just left zero has no size of its own yet, and borrows a share of the largest.
        double floor = Tolerance * Math.Max(peaks.Max(), fine.Max(Math.Abs)) + double.Epsilon;
        double worst = 0;
        for (int i = 0; i < fine.Length; i++)
        {
            double size = Math.Max(peaks[i], Math.Abs(fine[i])) + floor;
            worst = Math.Max(worst, Math.Abs(fine[i] - coarse[i]) / size);
        }

        return worst;
    }

    private double[] RungeKutta(double time, double[] start, ReadOnlySpan<double> inputs, double h)
    {
        double[] k1 = RatesAt(time, start, inputs);
        double[] k2 = RatesAt(time + h / 2, Along(start, k1, h / 2), inputs);
        double[] k3 = RatesAt(time + h / 2, Along(start, k2, h / 2), inputs);
        double[] k4 = RatesAt(time + h, Along(start, k3, h), inputs);
        var end = new double[start.Length];
        for (int i = 0; i < end.Length; i++)
        {
            end[i] = start[i] + h / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
        }

        return end;
    }

    private double[] RatesAt(double time, double[] states, ReadOnlySpan<double> inputs)
    {
        var rates = new double[states.Length];
        dynamics(time, states, inputs, rates);
        return rates;
    }

    private static double[] Along(double[] start, double[] rates, double seconds) =>
        [.. start.Zip(rates, (value, rate) => value + seconds * rate)];
}
