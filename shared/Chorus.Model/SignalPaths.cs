namespace Chorus.Model;

/// <summary>How a board comes by one of its readings.</summary>
public enum PathKind
{
    Measured,
    Derivative,
    Integral,
}

/// <summary>One reading, as the board file makes it.</summary>
/// <param name="Source">The measured reading that a derivative or an integral is taken of.</param>
/// <param name="Scale">Of a derivative or an integral.</param>
/// <param name="LagSeconds">The time constant of a sensor, or of a derivative's filter.</param>
public sealed record ReadingPath(PathKind Kind, int Source, double Scale, double LagSeconds)
{
    public static ReadingPath Ideal { get; } = new(PathKind.Measured, Source: 0, Scale: 1, LagSeconds: 0);
}

/// <summary>One input, as the board file drives it.</summary>
/// <param name="LagSeconds">The time constant of its drive.</param>
/// <param name="SafeOffset">Its safe value, less its operating point.</param>
public sealed record DrivePath(string Name, double LagSeconds, double SafeOffset);

/// <summary>What a board file puts between a subsystem and its controller, as far as that is linear.</summary>
public sealed record SignalPaths(double PeriodSeconds, ReadingPath[] Readings, DrivePath[] Drives)
{
    /// <summary>The loop as wired is the loop of the design.</summary>
    public bool IsIdeal =>
        Array.TrueForAll(Readings, path => path == ReadingPath.Ideal)
        && Array.TrueForAll(Drives, path => path.LagSeconds == 0);

    /// <summary>Whether these can be the paths of a subsystem; they may have come over the network.</summary>
    public bool Fit(Subsystem subsystem)
    {
        return Readings.Length == subsystem.Readings
            && Drives.Length == subsystem.Inputs
            && Array.TrueForAll(Readings, path => path.Kind == PathKind.Measured || HasMeasuredSource(path));

        bool HasMeasuredSource(ReadingPath path) =>
            Readings.ElementAtOrDefault(path.Source) is { Kind: PathKind.Measured };
    }
}
