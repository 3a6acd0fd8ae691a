using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Fmi;

/// <summary>A model-exchange FMU about an equilibrium, which its signals have as their operating points.</summary>
public sealed record Linearization(
    Matrix A, Matrix B, Matrix C, Matrix D, Signal[] States, Signal[] Inputs, Signal[] Outputs)
{
    /// <summary>Each step of the search solves a dense system.</summary>
    public const int MostSignals = 1000;

    /// <summary>How it was made, as a sentence.</summary>
    public string Description =>
        $"The FMU is linearized at its equilibrium for {(Inputs.Length > 0 ? Values(Inputs) : "no inputs")}, "
        + $"where {Values(States)}. --at chooses other inputs, or states to start the search from.";

    /// <param name="at">By name: the values of inputs, and of states to start the search from.</param>
    public static Linearization Of(
        FmuFile file, IReadOnlyDictionary<string, double> at, Log log, CancellationToken cancel)
    {
        log.Information($"Loading {file.Path}. {FmuFile.Trust}");
        using var fmu = new Fmu(file, FmuKind.ModelExchange, cancel);
        return new Linearizer(fmu, log).Linearize(at);
    }

    private static string Values(Signal[] signals)
    {
        const int MostShown = 8;
        var shown =
            signals.Take(MostShown).Select(signal => $"{Wording.Printable(signal.Name)} = {signal.OperatingPoint:G6}");
        return string.Join(", ", shown) + (signals.Length > MostShown ? ", and so on" : "");
    }
}
