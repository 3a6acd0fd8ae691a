using Chorus.Board.Control;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Trials;

/// <summary>
/// Watches one trial for evidence that the loop is not the one that was proven. It knows nothing of how large the
/// disturbances are, and a lack of evidence is no fault. The control thread feeds it without allocating.
/// </summary>
internal sealed class TrialJudge
{
    /// <summary>A loop is judged on a time scale of at least this many ticks.</summary>
    private const int LeastTicks = 8;

    private readonly Dynamics model;
    private readonly Actuator[] inputs;
    private readonly HeldInputs held;
    private readonly FrozenReadings frozen;
    private readonly RunawayState runaway;

    /// <summary>Ax + Bu: how the model says that the state moves, apart from disturbances and neighbours.</summary>
    private readonly double[] drift;
    private bool hasBegun;

    public TrialJudge(Dynamics model, GainSet gains, Wiring wiring, double periodSeconds)
    {
        this.model = model;
        inputs = [.. wiring.Inputs];
        drift = new double[model.States];
        var law = gains.Law.For(model.States, model.Inputs)
            ?? throw new ArgumentException("The gains are for another subsystem.", nameof(gains));
        var closedLoop = model.A - model.B * law.Gain;
        double timeScale = Math.Max(TimeScale(closedLoop), LeastTicks * periodSeconds);
        held = new HeldInputs(wiring, timeScale);
        double[] spreads = Spreads(model, gains, closedLoop);
        frozen = new FrozenReadings(wiring, spreads, timeScale);
        runaway = new RunawayState(wiring, spreads, timeScale);
    }

    /// <summary>Any thread may ask.</summary>
    public TrialReport Report() => new(frozen.Describe() ?? held.Describe(), runaway.Describe(), runaway.Excursion);

    /// <summary>Takes a tick's readings, before its outputs are written.</summary>
    /// <param name="outputs">What has been driven since the last tick; empty if the loop was not driving.</param>
    public void Sense(double seconds, Sensors sensors, ReadOnlySpan<double> outputs)
    {
        if (outputs.Length == inputs.Length)
        {
            Predict(sensors.X, outputs);
        }

        if (hasBegun)
        {
            frozen.Add(seconds, sensors, drift);
            runaway.Add(seconds, sensors.X, drift);
            return;
        }

        frozen.Begin(sensors, drift);
        runaway.Begin(sensors.X);
        hasBegun = true;
    }

    /// <summary>Takes a tick's outputs.</summary>
    /// <param name="excess">For each input, what was asked for less what was written.</param>
    public void Act(double seconds, ReadOnlySpan<double> excess) => held.Add(seconds, excess);

    /// <summary>
    /// One over the geometric mean of the poles' sizes, which is |det|^(1/n); zero if a pole is at the origin.
    /// </summary>
    private static double TimeScale(Matrix closedLoop)
    {
        double seconds = Math.Exp(-closedLoop.LogAbsDeterminant() / closedLoop.Rows);
        return double.IsFinite(seconds) ? seconds : 0;
    }

    /// <summary>
    /// Each state's standard deviation under the design's noise, which makes sizes in different units comparable.
    /// </summary>
    private static double[] Spreads(Dynamics model, GainSet gains, Matrix closedLoop)
    {
        int n = model.States;
        var covariance =
            gains.X.Length == n * n ? new Matrix(n, n, gains.X) : MatrixEquations.Lyapunov(closedLoop, model.M.Gram());
        return [.. Enumerable.Range(0, n).Select(i => covariance?[i, i] > 0 ? Math.Sqrt(covariance[i, i]) : 1)];
    }

    private void Predict(double[] x, ReadOnlySpan<double> outputs)
    {
        for (int row = 0; row < drift.Length; row++)
        {
            double sum = 0;
            for (int j = 0; j < x.Length; j++)
            {
                sum += model.A[row, j] * x[j];
            }

            for (int j = 0; j < inputs.Length; j++)
            {
                sum += model.B[row, j] * (outputs[j] - inputs[j].OperatingPoint);
            }

            drift[row] = sum;
        }
    }
}
