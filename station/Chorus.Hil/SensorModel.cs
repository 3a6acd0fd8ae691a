using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Hil;

/// <summary>A subsystem's sensors in the mock: y = Cx, and on outputs the white noise of the plant file.</summary>
internal sealed class SensorModel
{
    private readonly Matrix sensing;
    private readonly Matrix noiseRoot;
    private readonly Gaussian random;
    private readonly double[] draws;

    /// <param name="periodSeconds">A sample stands for the mean of the noise over this time.</param>
    public SensorModel(Scenario scenario, int index, double periodSeconds)
    {
        var subsystem = scenario.Model.Plant.Subsystems[index];
        sensing = subsystem.Sensing;
        noiseRoot = subsystem.Outputs is null
            ? new Matrix(0, 0)
            : scenario.Noise / Math.Sqrt(periodSeconds) * Defaults.SensorNoiseRoot(subsystem);
        random = new Gaussian(scenario.Seed, stream: Limits.Subsystems + 1 + index);
        draws = new double[noiseRoot.Columns];
    }

    public void Read(PlantMock plant, int index, Span<double> y)
    {
        if (plant.OwnOutputs(index) is { } outputs)
        {
            outputs.CopyTo(y);
            return;
        }

        // A state that a simulator hides is NaN, and must not spoil the readings of others.
        y.Clear();
        for (int state = 0; state < sensing.Columns; state++)
        {
            double value = plant.State(index, state);
            for (int i = 0; i < y.Length; i++)
            {
                y[i] += sensing[i, state] == 0 ? 0 : sensing[i, state] * value;
            }
        }
    }

    public void AddNoise(Span<double> y)
    {
        for (int i = 0; i < draws.Length; i++)
        {
            draws[i] = random.Next();
        }

        for (int i = 0; i < noiseRoot.Rows; i++)
        {
            y[i] += Kernels.Dot(noiseRoot.Row(i), draws);
        }
    }
}
