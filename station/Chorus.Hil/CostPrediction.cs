using Chorus.Analysis;
using Chorus.Numerics.Algebra;

namespace Chorus.Hil;

/// <summary>What x'Qx + u'Ru should come to in a rehearsal, on the ideal sampled loop.</summary>
internal static class CostPrediction
{
    /// <summary>
    /// From the cost-to-go P of that loop: tr(PW) under noise of covariance W, and otherwise the fall of z'Pz over the
    /// run. Null if the loop is unstable.
    /// </summary>
    /// <param name="start">The plant's first state, in the user's units.</param>
    public static double? Of(Scenario scenario, double[] start, double seconds)
    {
        // The mock cannot see a controller's integrals, so their weights are left out.
        var plant = scenario.Model.Plant;
        var loop = new WholeLoop(
            plant with { Subsystems = [.. plant.Subsystems.Select(s => s with { Integrals = [] })] }, scenario.Gains);
        var tick = loop.Sampled(1 / scenario.RateHz, withNoise: scenario.Noise > 0);
        var costToGo = SampledModel.Accumulate(tick.Transition.Transposed(), loop.Model.Weight(loop.K));
        if (costToGo is null || scenario.Noise > 0)
        {
            return scenario.Noise * scenario.Noise * costToGo?.Inner(tick.Noise);
        }

        var first = loop.Released(start);
        var last = After(tick.Transition, first, ticks: (long)Math.Round(seconds / tick.Seconds));
        return tick.Seconds * (first.Inner(costToGo * first) - last.Inner(costToGo * last));
    }

    /// <summary>By repeated squaring.</summary>
    private static Matrix After(Matrix transition, Matrix state, long ticks)
    {
        for (long left = ticks; left > 0; left /= 2)
        {
            if (left % 2 == 1)
            {
                state = transition * state;
            }

            transition *= transition;
        }

        return state;
    }
}
