using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Loops;

/// <summary>
/// A <see cref="Loop"/>, or several that sample in step, exactly from one tick to the next: z⁺ = Φz + w.
/// </summary>
/// <param name="Noise">The covariance of w.</param>
public sealed record SampledLoop(double Seconds, Matrix Transition, Matrix Noise)
{
    /// <summary>Growth by less than this in a tick is rounding, as on a mode that neither grows nor decays.</summary>
    private const double LeastGrowth = 1e-10;

    /// <summary>In 1/s; above zero only if the loop is surely unstable.</summary>
    public double GrowthRate => (SampledModel.GrowthPerStep(Transition) - LeastGrowth) / Seconds;

    public bool IsStable => SampledModel.Accumulate(Transition, new Matrix(0, 0)) is not null;

    /// <param name="intensity">Of the white noise on ż; null for none.</param>
    /// <param name="delayed">Each input is applied one tick late. The inputs that wait are then more states.</param>
    public static SampledLoop Of(
        Matrix a, Matrix b, Matrix? intensity, Matrix samples, Hold[] holds, double seconds, bool delayed = false)
    {
        int n = a.Rows;
        int[] ramps = Having(holds, hold => hold == Hold.Linear);
        var step = WithRamps(a, b, intensity, ramps, seconds);
        var perValue = step.B.Block(0, 0, n, b.Columns);
        var perSlope = step.B.Block(0, b.Columns, n, ramps.Length);

        // z⁺ = Az + (what the samples at the start add) + (what their change over the period adds).
        int[] late = Having(holds, hold => delayed && hold == Hold.Input);
        int[] means = Having(holds, hold => hold == Hold.Mean);
        int[] prompt = [.. Enumerable.Range(0, holds.Length).Except(means).Except(late)];
        var fromStart = step.A.Block(0, 0, n, n) + Columns(perValue, prompt) * Rows(samples, prompt);
        var right = Matrix.SideBySide(fromStart, Columns(perValue, late));
        var noise = step.Noise.Block(0, 0, n, n);
        if (ramps.Length + means.Length > 0)
        {
            var fromChange =
                1 / seconds * (perSlope * Rows(samples, ramps) + Columns(perValue, means) * Rows(samples, means));
            var solve = (Matrix.Identity(n) - fromChange).Inverse() ?? Matrix.Identity(n, double.NaN);
            right = solve * right.AddBlock(0, 0, -fromChange);
            noise = solve.Congruence(noise);
        }

        int order = n + late.Length;
        var transition = right.Placed(0, 0, order, order).AddBlock(n, 0, Rows(samples, late));
        return new SampledLoop(seconds, transition, noise.Placed(0, 0, order, order));
    }

    /// <summary>
    /// Gives each of the chosen signals a ramp on top: one more state, whose slope is one more input.
    /// </summary>
    internal static SampledModel WithRamps(Matrix a, Matrix b, Matrix? intensity, int[] ramps, double seconds)
    {
        int order = a.Rows + ramps.Length;
        return SampledModel.Of(
            a.Placed(0, 0, order, order).AddBlock(0, a.Rows, Columns(b, ramps)),
            Matrix.BlockDiagonal(b, Matrix.Identity(ramps.Length)),
            intensity?.Placed(0, 0, order, order),
            seconds);
    }

    private static int[] Having(Hold[] holds, Func<Hold, bool> test) =>
        [.. Enumerable.Range(0, holds.Length).Where(i => test(holds[i]))];

    private static Matrix Rows(Matrix matrix, int[] rows) =>
        new(rows.Length, matrix.Columns, [.. rows.SelectMany(row => matrix.Row(row).ToArray())]);

    private static Matrix Columns(Matrix matrix, int[] columns) => Rows(matrix.Transposed(), columns).Transposed();
}
