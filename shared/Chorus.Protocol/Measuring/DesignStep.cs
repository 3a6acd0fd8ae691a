namespace Chorus.Protocol.Measuring;

/// <summary>How a design on the site stands, for other programs of the operator that are watching.</summary>
/// <param name="Outcome">The design's status once it has ended, or why it failed; null before.</param>
public sealed record DesignStep(
    string Method, int Iteration, double? Residual, double? Gap, double? Cost, string? Outcome);
