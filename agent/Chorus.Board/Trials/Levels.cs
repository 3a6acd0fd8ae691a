namespace Chorus.Board.Trials;

/// <summary>A logarithmic scale of sizes, in quarters of an octave, on which any history fits a fixed table.</summary>
internal static class Levels
{
    public const int PerOctave = 4;
    public const int Count = 512;

    /// <summary>The highest level that a size has reached.</summary>
    public static int Of(double size) =>
        size > 0 ? (int)Math.Clamp(Count / 2 + PerOctave * Math.Log2(size), 0, Count - 1) : 0;

    public static double Size(int level) => Math.Pow(2, (double)(level - Count / 2) / PerOctave);
}
