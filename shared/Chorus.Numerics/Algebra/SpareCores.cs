namespace Chorus.Numerics.Algebra;

/// <summary>
/// Lets threads that have nothing to do help with another's large factorization, as at the root of a tree.
/// It starts no thread and allocates nothing.
/// </summary>
/// <param name="wake">Has the idle threads call <see cref="Help"/>.</param>
public sealed class SpareCores(Action wake)
{
    /// <summary>A smaller update is over before a helper has woken.</summary>
    private const int LeastBands = 6;

    private TrailingUpdate update;
    private int nextBand;
    private int helpers;
    private bool isTaken;
    private bool isOpen;

    public void Help()
    {
        Interlocked.Increment(ref helpers);
        if (Volatile.Read(ref isOpen))
        {
            TakeBands();
        }

        Interlocked.Decrement(ref helpers);
    }

    /// <summary>False, with nothing done, if it is not worth sharing or another is being shared.</summary>
    internal bool TryApply(TrailingUpdate shared)
    {
        if (shared.Bands < LeastBands || Interlocked.Exchange(ref isTaken, true))
        {
            return false;
        }

        update = shared;
        nextBand = 0;
        Volatile.Write(ref isOpen, true);
        wake();
        TakeBands();

        Interlocked.Exchange(ref isOpen, false);
        var wait = default(SpinWait);
        while (Volatile.Read(ref helpers) > 0)
        {
            wait.SpinOnce(sleep1Threshold: -1);
        }

        Volatile.Write(ref isTaken, false);
        return true;
    }

    private void TakeBands()
    {
        for (int band = Claim(); band < update.Bands; band = Claim())
        {
            update.Apply(band);
        }
    }

    private int Claim() => Interlocked.Increment(ref nextBand) - 1;
}
