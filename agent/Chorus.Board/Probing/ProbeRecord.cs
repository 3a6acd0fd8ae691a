using Chorus.Numerics.Algebra;

namespace Chorus.Board.Probing;

/// <summary>The mean of each reading and input in each block of each window of a probe.</summary>
internal sealed class ProbeRecord(int windows, int blocks, int readings, int inputs)
{
    /// <summary>A window is of no use if more than one block in this many saw no tick.</summary>
    private const int MissingDivisor = 8;

    private readonly double[][] sums =
        [.. Enumerable.Range(0, readings + inputs).Select(_ => new double[windows * blocks])];

    private readonly int[] counts = new int[windows * blocks];

    public int Windows => windows;

    /// <summary>The windows that ran to their end, with few ticks missed.</summary>
    public int[] WholeWindows => [.. Enumerable.Range(0, windows).Where(IsWhole)];

    public void Add(int window, int block, ReadOnlySpan<double> y, ReadOnlySpan<double> u)
    {
        int at = window * blocks + block;
        for (int i = 0; i < readings; i++)
        {
            sums[i][at] += y[i];
        }

        for (int i = 0; i < inputs; i++)
        {
            sums[readings + i][at] += u[i];
        }

        counts[at]++;
    }

    /// <summary>A row for each of the given windows. A block without a tick lies between its neighbours.</summary>
    public Matrix Reading(int reading, int[] chosen) => Means(sums[reading], chosen, isHeld: false);

    /// <summary>The same. In a block without a tick the input was held.</summary>
    public Matrix Input(int input, int[] chosen) => Means(sums[readings + input], chosen, isHeld: true);

    private bool IsWhole(int window)
    {
        var ticks = counts.AsSpan(window * blocks, blocks);
        return ticks[0] > 0 && ticks[^1] > 0 && ticks.Count(0) <= blocks / MissingDivisor;
    }

    private Matrix Means(double[] signal, int[] chosen, bool isHeld)
    {
        var means = new Matrix(chosen.Length, blocks);
        foreach (var (row, window) in chosen.Index())
        {
            for (int block = 0; block < blocks; block++)
            {
                int at = window * blocks + block;
                int next = at + counts.AsSpan(at).IndexOfAnyExcept(0);
                double nextMean = signal[next] / counts[next];
                double shareOfNext = isHeld ? 0 : 1.0 / (next - at + 1);
                means[row, block] = next == at ? nextMean : double.Lerp(means[row, block - 1], nextMean, shareOfNext);
            }
        }

        return means;
    }
}
