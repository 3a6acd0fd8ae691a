using Chorus.Board.Control;
using Chorus.Io.Config;
using Chorus.Methods.Loops;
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

    private readonly HeldInputs held;
    private readonly FrozenReadings frozen;
    private readonly RunawayState runaway;

    /// <summary>CA and CB, where the readings are Cx.</summary>
    private readonly Matrix ofState;
    private readonly Matrix ofInput;
    private readonly bool measuresState;

    /// <summary>
    /// C(Ax + Bu): how the model says that the readings move, apart from disturbances and neighbours.
    /// </summary>
    private readonly double[] drift;
    private bool hasBegun;

    public TrialJudge(Subsystem subsystem, GainSet gains, Wiring wiring, double periodSeconds)
    {
        ofState = subsystem.Sensing * subsystem.Own.A;
        ofInput = subsystem.Sensing * subsystem.Own.B;
        measuresState = subsystem.Outputs is null;
        drift = new double[subsystem.Readings];
        var law = gains.Law.For(subsystem)
            ?? throw new ArgumentException("The gains are for another subsystem.", nameof(gains));
        var loop = Loop.Of(subsystem with { Paths = null }, law);
        double timeScale = Math.Max(TimeScale(loop.Closed), LeastTicks * periodSeconds);
        held = new HeldInputs(wiring, timeScale);
        double[] spreads = Spreads(loop, gains);
        frozen = new FrozenReadings(wiring, spreads, timeScale);
        runaway = new RunawayState(wiring, spreads, timeScale);
    }

    /// <summary>Any thread may ask.</summary>
    public TrialReport Report() => new(frozen.Describe() ?? held.Describe(), runaway.Describe(), runaway.Excursion);

    /// <summary>Takes a tick's readings, before its outputs are written.</summary>
    /// <param name="wasDriving">Since the last tick.</param>
    public void Sense(double seconds, Sensors sensors, Actuation actuation, RunningLaw law, bool wasDriving)
    {
        if (wasDriving)
        {
            Predict(measuresState ? actuation.Errors : law.State[..law.Estimates], actuation.Efforts);
        }

        if (hasBegun)
        {
            frozen.Add(seconds, sensors, drift);
            runaway.Add(seconds, actuation.Errors, drift);
            return;
        }

        frozen.Begin(sensors, drift);
        runaway.Begin(actuation.Errors);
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
        double seconds = 1 / closedLoop.MeanRate();
        return double.IsFinite(seconds) ? seconds : 0;
    }

    /// <summary>
    /// Each reading's standard deviation under the design's noise, which makes sizes in different units comparable.
    /// </summary>
    private static double[] Spreads(Loop loop, GainSet gains)
    {
        int n = loop.States;
        var ofLoop = gains.X.Length == n * n
            ? new Matrix(n, n, gains.X)
            : MatrixEquations.Lyapunov(loop.Closed, loop.Open.M.Gram());
        var sensing = loop.Subsystem.Sensing;
        double[] variances = ofLoop is null
            ? new double[sensing.Rows]
            : sensing.Placed(0, 0, sensing.Rows, n).Congruence(ofLoop).DiagonalEntries();
        return Array.ConvertAll(variances, variance => variance > 0 ? Math.Sqrt(variance) : 1);
    }

    /// <param name="x">The state or its estimate; empty under a controller that has none.</param>
    private void Predict(ReadOnlySpan<double> x, ReadOnlySpan<double> u)
    {
        for (int row = 0; row < drift.Length; row++)
        {
            double sum = 0;
            for (int j = 0; j < x.Length; j++)
            {
                sum += ofState[row, j] * x[j];
            }

            for (int j = 0; j < u.Length; j++)
            {
                sum += ofInput[row, j] * u[j];
            }

            drift[row] = sum;
        }
    }
}
