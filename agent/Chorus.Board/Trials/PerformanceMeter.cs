using Chorus.Board.Control;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Board.Trials;

/// <summary>
/// Sums up how a loop does under one order. The control thread feeds it without allocating, and a reader may see it
/// one tick old.
/// </summary>
internal sealed class PerformanceMeter(Subsystem model, GainSet gains)
{
    private readonly double[] readingPeaks = new double[model.Readings];
    private readonly double[] inputPeaks = new double[model.Inputs];
    private double totalSeconds;
    private double costIntegral;
    private double secondsAtLimits;

    public void Add(double seconds, Actuation actuation, RunningLaw law)
    {
        // A controller on outputs that has no observer knows nothing of x.
        ReadOnlySpan<double> x = model.Outputs is null ? actuation.Errors : law.State[..law.Estimates];
        costIntegral += seconds * (Quadratic(model.Own.Q, x) + Quadratic(model.Own.R, actuation.Efforts));
        totalSeconds += seconds;
        RaisePeaks(readingPeaks, actuation.Errors);
        RaisePeaks(inputPeaks, actuation.Efforts);
        if (actuation.Excess.ContainsAnyExcept(0))
        {
            secondsAtLimits += seconds;
        }
    }

    /// <summary>Null before the first tick.</summary>
    public Performance? Read()
    {
        double cost = costIntegral / totalSeconds;
        if (!double.IsFinite(cost))
        {
            return null;
        }

        Peak[] peaks =
        [
            .. readingPeaks.Select((size, i) => new Peak(model.Reading(i).Name, model.Reading(i).Unit, size)),
            .. inputPeaks.Select((size, i) => new Peak(model.Input(i).Name, model.Input(i).Unit, size)),
        ];
        return new Performance(gains.Version, totalSeconds, cost, peaks, secondsAtLimits, gains.Predicted);
    }

    private static double Quadratic(Matrix weight, ReadOnlySpan<double> v)
    {
        double sum = 0;
        for (int i = 0; i < v.Length; i++)
        {
            sum += v[i] * Kernels.Dot(weight.Row(i), v);
        }

        return sum;
    }

    private static void RaisePeaks(double[] peaks, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < peaks.Length; i++)
        {
            peaks[i] = Math.Max(peaks[i], Math.Abs(values[i]));
        }
    }
}
