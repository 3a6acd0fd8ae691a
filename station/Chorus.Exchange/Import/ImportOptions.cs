namespace Chorus.Exchange.Import;

/// <summary>What the user says about a model, beside its file.</summary>
public sealed record ImportOptions
{
    /// <summary>
    /// Each subsystem's states, or one number for all; null for the file's sizes, or else a proposal.
    /// </summary>
    public int[]? States { get; init; }

    /// <summary>Null to give each column of B to the subsystem that it drives.</summary>
    public int[]? Inputs { get; init; }

    public string[]? Ids { get; init; }

    public char? Delimiter { get; init; }

    /// <summary>Every subsystem measures its state, whatever C the source has.</summary>
    public bool FullState { get; init; }

    /// <summary>The variable for each role, such as Ac for A. An empty name leaves the role out.</summary>
    public IReadOnlyDictionary<string, string> Uses { get; init; } = new Dictionary<string, string>();

    /// <summary>Zero for a continuous model; null to go by the file.</summary>
    public double? SampleSeconds { get; init; }

    /// <summary>The share of its neighbours below which an entry is zero; null for that of double precision.</summary>
    public double? RoundOff { get; init; }

    /// <summary>Null unless the source is an FMU.</summary>
    public Func<Fmi.Linearization>? Linearize { get; init; }
}
