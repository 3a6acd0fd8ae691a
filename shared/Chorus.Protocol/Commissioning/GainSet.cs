using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;
using Chorus.Model;
using Chorus.Protocol.Measuring;

namespace Chorus.Protocol.Commissioning;

/// <summary>One board's gains in one version of the site's controller, with what was proven of them.</summary>
/// <param name="Change">Names this version across the site; see <see cref="ChangeOf"/>.</param>
/// <param name="Model">The fingerprint of the dynamics that they were proven for.</param>
/// <param name="X">By rows; empty for gains that were proven on the whole model.</param>
public sealed record GainSet(
    int Version,
    string Change,
    string Model,
    [property: JsonPropertyName("k")] ControlLaw Law,
    double[] X,
    double MaxSampleAgeSeconds)
{
    private const int ChangeDigits = 32;

    /// <summary>
    /// The age holds for each input by itself. Release 0.1 proved it only for a board's inputs all being late together.
    /// </summary>
    public bool AgeIsPerInput { get; init; }

    /// <summary>
    /// The proof covers the filters and lags of all board files; null from a release that did not ask.
    /// </summary>
    public bool? IsProvenAsWired { get; init; }

    /// <summary>Null if the design gave no cost.</summary>
    public PredictedCost? Predicted { get; init; }

    /// <summary>
    /// A change is named by the hash of a secret that the operator reveals only to confirm it. So boards can pass a
    /// confirmation on to each other, and none can make one up.
    /// </summary>
    public static string ChangeOf(string secret)
    {
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes(secret));
        return Convert.ToHexStringLower(hash)[..ChangeDigits];
    }
}

/// <summary>Gains that a board holds for a trial.</summary>
/// <param name="Live">
/// Every mixture of these and the confirmed gains is proven, so boards may switch while they run.
/// </param>
public sealed record StagedGains(GainSet Gains, bool Live);

/// <summary>One line of a board's log.</summary>
/// <param name="When">In UTC, as ISO 8601 writes it; empty for what a board of release 0.1 did by itself.</param>
public sealed record LogEntry(string When, string Who, string What)
{
    /// <summary>
    /// The time is by the board's own clock, which without a battery may be far off. Otherwise it is the operator's.
    /// </summary>
    public bool ByBoardClock { get; init; }
}
