using Chorus.Model;

namespace Chorus.Coordinator.Commissioning;

/// <summary>What gains may be used under.</summary>
/// <param name="WhyUnproven">Why they are not proven as wired; null if they are.</param>
public sealed record WiredVerdict(double AgeSeconds, string? WhyUnproven)
{
    /// <summary>The warning for gains that go on without a proof.</summary>
    public string? Warning => WhyUnproven is null
        ? null
        : $"{Coverage.NotAsWired}: {WhyUnproven}. It was not shown unstable either, and the ideal loop is proven.";

    /// <summary>
    /// A plain gain may go on under the proof of its ideal loop. A controller with states may not, and neither may any
    /// on a site that asks for a proof.
    /// </summary>
    /// <param name="wiredAge">Proven as wired, if anything is.</param>
    /// <param name="neededAge">The oldest that a sample gets on any board.</param>
    /// <param name="obstacle">What has kept a proof from being tried, or might help to find one.</param>
    public static WiredVerdict Of(
        double? idealAge, double? wiredAge, double neededAge, bool hasStates, bool isProofRequired, string obstacle)
    {
        if (wiredAge is { } proven && proven >= neededAge)
        {
            return new WiredVerdict(proven, WhyUnproven: null);
        }

        string reason = wiredAge is { } tooShort
            ? $"with the filters and lags of the board files the loop is proven only for samples up to "
                + $"{Wording.Time(tooShort)} old, and the boards' get {Wording.Time(neededAge)} old{obstacle}"
            : $"no proof was found for the loop with the filters and lags of the board files{obstacle}";
        if (hasStates || isProofRequired || idealAge is not { } age)
        {
            string rule = (hasStates, isProofRequired) switch
            {
                (true, _) => "An observer or an integral needs a proof",
                (_, true) => "The site file has on_unproven_wiring = \"refuse\"",
                _ => "The ideal loop has no proven sample age either",
            };
            throw ChorusException.Refused($"Refused. {Coverage.NotAsWired}: {reason}. {rule}.");
        }

        return new WiredVerdict(age, reason);
    }
}
