namespace Chorus.Model;

/// <summary>The sizes past which input is refused, before the memory is taken.</summary>
public static class Limits
{
    public const long Mebibyte = 1 << 20;
    public const long FileBytes = 64 * Mebibyte;
    public const int Subsystems = 100_000;

    /// <summary>Also bounds one subsystem's states, inputs and disturbances.</summary>
    public const int CliqueStates = 512;

    /// <summary>The entries of all matrices in a file, defaults included.</summary>
    public const long MatrixEntries = 16_000_000;

    /// <summary>Keeps products of entries far from overflow.</summary>
    public const double Magnitude = 1e50;

    /// <summary>Of one subsystem. Each is one more inequality on its board.</summary>
    public const int Variants = 64;

    public const int IdLength = 64;

    /// <summary>Half of the smallest board's memory, a Pi Zero 2's.</summary>
    public const int DefaultBoardMebibytes = 256;

    public const int MostBoardMebibytes = 8192;
}
