using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Board.Probing;

/// <summary>
/// How a subsystem's own model responds within one window of a probe, from rest and with its couplings cut. A signal
/// is a matrix with a row for each window and a column for each block.
/// </summary>
internal sealed class ModelResponse
{
    /// <summary>
    /// A reading that moves by less than this share of the one that moves most says nothing of an input.
    /// </summary>
    private const double LeastEffect = 0.02;

    private readonly Subsystem subsystem;
    private readonly ProbeTiming timing;

    /// <summary>For each block after a step: the readings, with a column for each input.</summary>
    private readonly Matrix[] steps;

    /// <summary>For each reading and input, the largest response to a step over the reading's typical size.</summary>
    private readonly Matrix effects;

    /// <param name="subsystem">With its <see cref="Subsystem.Paths"/>.</param>
    public ModelResponse(Subsystem subsystem, ProbeTiming timing)
    {
        this.subsystem = subsystem;
        this.timing = timing;
        var c = subsystem.Sensing;
        double meanTickSeconds = (timing.TicksPerBlock - 1) * timing.PeriodSeconds / 2;
        steps =
        [
            .. from block in Enumerable.Range(0, timing.BlocksPerWindow)
               let seconds = block * timing.BlockSeconds + meanTickSeconds
               select c * SampledModel.Of(subsystem.Own.A, subsystem.Own.B, null, seconds).B,
        ];

        double[] variances = c.Congruence(new LocalSurvey(subsystem.Own).OwnLoop().Covariance).DiagonalEntries();
        effects = new Matrix(c.Rows, subsystem.Inputs);
        foreach (int reading in Measured.Where(reading => variances[reading] > 0))
        {
            for (int input = 0; input < subsystem.Inputs; input++)
            {
                double largest = steps.Max(step => Math.Abs(step[reading, input]));
                effects[reading, input] = largest / Math.Sqrt(variances[reading]);
            }
        }
    }

    /// <summary>A derivative or an integral only repeats what its source shows.</summary>
    public int[] Measured =>
    [
        .. Enumerable.Range(0, subsystem.Readings)
            .Where(i => subsystem.Paths is not { } paths || paths.Readings[i].Kind == PathKind.Measured),
    ];

    /// <summary>The inputs that move a reading enough for the two to be compared.</summary>
    public int[] InputsOf(int reading) =>
    [
        .. Enumerable.Range(0, subsystem.Inputs)
            .Where(input => effects[reading, input] > LeastEffect * effects.Block(0, input, effects.Rows, 1).MaxAbs()),
    ];

    /// <summary>A signal times this is the reading's response to it.</summary>
    public Matrix Convolution(int reading, int input)
    {
        int blocks = timing.BlocksPerWindow;
        var convolution = new Matrix(blocks, blocks);
        for (int delay = 0; delay < blocks; delay++)
        {
            double before = delay == 0 ? 0 : steps[delay - 1][reading, input];
            for (int block = 0; block + delay < blocks; block++)
            {
                convolution[block, block + delay] = steps[delay][reading, input] - before;
            }
        }

        return convolution;
    }

    /// <summary>The time constants that the board file declares between an input and a reading.</summary>
    public double[] DeclaredLags(int reading, int input) =>
        subsystem.Paths is { } paths ? [paths.Drives[input].LagSeconds, paths.Readings[reading].LagSeconds] : [];

    /// <summary>Passes a signal through a first-order lag, in place.</summary>
    /// <param name="restsAt">Its value between windows; null if each window follows on the last.</param>
    public void Lag(Matrix signal, double lagSeconds, double? restsAt)
    {
        if (lagSeconds == 0)
        {
            return;
        }

        double decay = Math.Exp(-timing.BlockSeconds / lagSeconds);
        double meanDecay = (1 - decay) * lagSeconds / timing.BlockSeconds;
        double state = signal.Values[0];
        for (int window = 0; window < signal.Rows; window++)
        {
            state = restsAt ?? state;
            foreach (ref double value in signal.Row(window))
            {
                double distance = state - value;
                state = value + decay * distance;
                value += meanDecay * distance;
            }
        }
    }
}
