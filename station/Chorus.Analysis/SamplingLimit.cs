using Chorus.Numerics.Algebra;

namespace Chorus.Analysis;

/// <summary>Finds the shortest period at which synchronous sampling makes a stable loop unstable.</summary>
internal static class SamplingLimit
{
    /// <summary>Each trial takes cubic time, so a plant with more states gets the coarse search.</summary>
    private const int MostStatesForFineSearch = 200;

    private const int MostHalvings = 40;

    /// <summary>A loop that holds at this multiple of the feedback's time scale is taken to have no limit.</summary>
    private const double LongestPeriod = 1e6;

    private static readonly Search Fine = new(FirstPeriod: 0.01, Stride: 1.05, Accuracy: 1e-6);
    private static readonly Search Coarse = new(FirstPeriod: 0.5, Stride: 2, Accuracy: 3e-3);

    /// <summary>
    /// Walks up from a period far below the feedback's time scale, and bisects the first step that loses stability.
    /// Null if none does.
    /// </summary>
    /// <param name="delayed">Each input is applied one sample after its state was measured.</param>
    public static double? Seconds(WholeLoop loop, bool delayed, Action<string> progress)
    {
        var search = loop.Model.States > MostStatesForFineSearch ? Coarse : Fine;
        double rate = FeedbackRate(loop.Model, loop.K);
        double stableSeconds = search.FirstPeriod / rate;
        for (int i = 0; i < MostHalvings && !Holds(stableSeconds); i++)
        {
            stableSeconds /= 2;
        }

        double stride = search.Stride;
        while (Holds(stableSeconds * stride))
        {
            if (stableSeconds * rate > LongestPeriod)
            {
                return null;
            }

            stableSeconds *= stride;
        }

        while (stride > 1 + search.Accuracy)
        {
            stride = Math.Sqrt(stride);
            if (Holds(stableSeconds * stride))
            {
                stableSeconds *= stride;
            }
        }

        return stableSeconds;

        bool Holds(double periodSeconds)
        {
            string suffix = delayed ? " with delay" : "";
            progress($"sampling at {periodSeconds:G4} s{suffix}");
            return loop.Sampled(periodSeconds, delayed: delayed).IsStable;
        }
    }

    /// <summary>Per second: the largest diagonal entry of KB, or else the size of the closed loop.</summary>
    private static double FeedbackRate(WholeModel model, Matrix k)
    {
        double rate = (k * model.B).DiagonalEntries().Select(Math.Abs).DefaultIfEmpty().Max();
        return rate > 0 ? rate : Spectrum.Balanced(model.A - model.B * k).MaxAbs();
    }

    /// <summary>How finely the periods are searched.</summary>
    /// <param name="FirstPeriod">As a share of the feedback's time scale.</param>
    /// <param name="Stride">The ratio of one period to the one before.</param>
    /// <param name="Accuracy">Relative.</param>
    private sealed record Search(double FirstPeriod, double Stride, double Accuracy);
}
