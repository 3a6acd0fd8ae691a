using System.Numerics;
using Chorus.Analysis.Baselines;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis;

/// <summary>How good given gains are, on the whole model.</summary>
/// <param name="TrueCost">Null if the loop is unstable.</param>
/// <param name="HoldLimit">The shortest period at which synchronous sampling makes the loop unstable; null if none does, or it is unstable anyway.</param>
/// <param name="DelayedLimit">The same with one sample of delay.</param>
internal sealed record Evaluation(double? TrueCost, double? LqrCost, Complex[] Poles, double? HoldLimit, double? DelayedLimit)
{
    public Complex SlowestPole => Poles.MaxBy(pole => (pole.Real, pole.Imaginary));

    public double LeastDamping => Poles.Min(pole => pole == 0 ? 0 : -pole.Real / pole.Magnitude);

    /// <param name="progress">Is called from several threads.</param>
    public static Evaluation Of(WholeModel model, Matrix k, Action<string> progress)
    {
        progress("true cost");
        double? cost = model.Cost(k);
        var poles = Start("poles", () => Spectrum.Eigenvalues(model.A - model.B * k));
        var lqr = Start("centralized LQR", () => Lqr.CentralizedCost(model));
        var limits = Array.ConvertAll([false, true],
            delayed => Start($"sampling limit {(delayed ? "with" : "without")} delay", () => cost is null ? null : SamplingLimit(model, k, delayed, progress)));
        return new Evaluation(cost, End(lqr), End(poles), End(limits[0]), End(limits[1]));

        Task<T> Start<T>(string name, Func<T> work) => Task.Run(() =>
        {
            progress(name);
            return work();
        });

        static T End<T>(Task<T> task) => task.GetAwaiter().GetResult();
    }

    /// <summary>Walks up from a period far below the feedback's time scale, and bisects the first step that loses stability.</summary>
    private static double? SamplingLimit(WholeModel model, Matrix k, bool delayed, Action<string> progress)
    {
        bool large = model.States > 200;
        double speed = WholeModel.Diagonal(k * model.B).Select(Math.Abs).DefaultIfEmpty().Max(), stride = large ? 2 : 1.05;
        speed = speed > 0 ? speed : Spectrum.Balanced(model.A - model.B * k).MaxAbs();
        double stable = (large ? 0.5 : 0.01) / speed;
        for (int i = 0; i < 40 && !Holds(stable); i++)
        {
            stable /= 2;
        }

        for (; Holds(stable * stride); stable *= stride)
        {
            if (stable * speed > 1e6)
            {
                return null;
            }
        }

        for (double accuracy = large ? 3e-3 : 1e-6; stride > 1 + accuracy;)
        {
            stride = Math.Sqrt(stride);
            stable *= Holds(stable * stride) ? stride : 1;
        }

        return stable;

        bool Holds(double period)
        {
            progress($"sampling at {period:G4} s{(delayed ? " with delay" : "")}");
            return SampledModel.Of(model, period, withNoise: false).IsStable(k, delayed);
        }
    }
}
