namespace Chorus.Model;

/// <summary>The one statement that goes with the word "proven".</summary>
public static class Coverage
{
    public const string OfModel =
        "The proof covers the linear model and its variants, with ideal sensors and drives; "
        + "not filters, lags, saturation, quantization or errors in the model.";

    public const string AsWired =
        "The proof covers the linear model and its variants, with the filters, scales and lags of the board files; "
        + "not saturation, quantization, or errors in the model or the calibration.";

    public const string NotAsWired = "NOT PROVEN as wired";
}
