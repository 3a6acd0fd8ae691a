using System.Security.Cryptography;
using System.Text;

namespace Chorus.Protocol.Commissioning;

/// <summary>One board's gains in one version of the site's controller, with what was proven of them.</summary>
/// <param name="Change">Names this version across the site; see <see cref="ChangeOf"/>.</param>
/// <param name="Model">The fingerprint of the dynamics that they were proven for.</param>
/// <param name="K">By rows.</param>
/// <param name="X">By rows; empty for gains that were proven on the whole model.</param>
internal sealed record GainSet(int Version, string Change, string Model, double[] K, double[] X, double MaxSampleAgeSeconds)
{
    /// <summary>
    /// A change is named by the hash of a secret that the operator reveals only to confirm it. So boards can pass a confirmation
    /// on to each other, and none can make one up.
    /// </summary>
    public static string ChangeOf(string secret) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(secret)))[..32];
}

/// <summary>Gains that a board holds for a trial.</summary>
/// <param name="Live">Every mixture of these and the confirmed gains is proven, so boards may switch while they run.</param>
internal sealed record StagedGains(GainSet Gains, bool Live);

/// <summary>One line of a board's log.</summary>
/// <param name="When">By the operator's clock, since a board has none that it can trust; empty for what the board did by itself.</param>
internal sealed record LogEntry(string When, string Who, string What);
