namespace Chorus.Hil;

/// <summary>What the user asks of a rehearsal; a null is filled in from <see cref="RehearsalDefaults"/>.</summary>
public sealed record RehearsalOptions
{
    public double? RateHz { get; init; }

    /// <summary>In the plant's time.</summary>
    public double? Seconds { get; init; }

    /// <summary>Scales the noise and the initial state.</summary>
    public double? Amplitude { get; init; }

    public bool Lockstep { get; init; }

    public bool WithNoise { get; init; } = true;

    public int Seed { get; init; } = 1;

    /// <summary>Go ahead with gains or a rate that are not proven.</summary>
    public bool Force { get; init; }

    /// <summary>A site whose board files run on emulated chips; without one the I/O is ideal.</summary>
    public string? SiteFolder { get; init; }

    /// <summary>The site lets not even a plain gain drive without a proof as wired.</summary>
    public bool RequiresWiredProof { get; init; }

    /// <summary>As the user typed them.</summary>
    public IReadOnlyList<string> Faults { get; init; } = [];

    /// <summary>Agent processes reach the mock over loopback TCP, in place of pseudo-terminals.</summary>
    public bool UseTcp { get; init; }

    /// <summary>A co-simulation FMU to stand for the plant.</summary>
    public Fmi.FmuFile? Fmu { get; init; }

    public TextWriter? Trace { get; init; }
}
