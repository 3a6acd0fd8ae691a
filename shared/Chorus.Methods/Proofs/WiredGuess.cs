using Chorus.Methods.Loops;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Proofs;

/// <summary>
/// A first guess at the certificate of a loop as wired, which only scales the search. It is that loop's covariance
/// under the noise for which the ideal loop has the design's X, and under white errors in its signals.
/// </summary>
/// <param name="Decay">−(ÂX + XÂ').</param>
/// <param name="SlowRate">How fast the ideal loop decays, in 1/s.</param>
internal sealed record WiredGuess(Matrix X, Matrix Decay, double SlowRate)
{
    /// <summary>The intensity of a signal's error is its variance times this share of the loop's time scale.</summary>
    private const double ErrorShare = 0.1;

    /// <summary>Null if the loop as wired is not stable by itself.</summary>
    public static WiredGuess? Of(Matrix x, Loop ideal, Loop wired)
    {
        var closed = wired.Closed;
        var decay = Stability.Decay(ideal.Open, ideal.K, x);
        double rate = (x.Solve(decay)?.Trace() ?? 0) / x.Rows;
        var noise = decay.Placed(0, 0, wired.States, wired.States);
        if (!(rate > 0) || MatrixEquations.Lyapunov(closed, noise) is not { } first)
        {
            return null;
        }

        var variances = Matrix.Diagonal(wired.K.Congruence(first).DiagonalEntries());
        noise += wired.Open.B.Congruence(ErrorShare / ideal.Closed.MeanRate() * variances);

        // A lag follows its source closely, and must decay in the little that it differs by.
        var root = MatrixEquations.Lyapunov(closed, noise)?.CholeskyFactor();
        for (int i = ideal.States; i < wired.States && root is not null; i++)
        {
            noise[i, i] += root[i, i] * root[i, i] * Math.Max(-closed[i, i], rate);
        }

        return MatrixEquations.Lyapunov(closed, noise) is { } guess ? new WiredGuess(guess, noise, rate) : null;
    }
}
