using System.IO.Hashing;
using System.Runtime.InteropServices;
using Chorus.Numerics.Algebra;

namespace Chorus.Model;

/// <summary>What has been proven about a design.</summary>
public enum DesignStatus
{
    Uncertified,
    Certified,
    Infeasible,
}

/// <summary>
/// One subsystem's part of a design, in the user's units: its law, and its block X of the certificate.
/// </summary>
/// <param name="Model">
/// The <see cref="Subsystem.Fingerprint"/> that the gain was made for; a file written by hand may have none.
/// </param>
public sealed record LocalGain(string Id, ControlLaw? Law, Matrix? X, ulong? Model);

/// <summary>The content of a design file.</summary>
public sealed record DesignResult(
    string Plant, DesignStatus Status, string Method, IReadOnlyList<LocalGain> Subsystems)
{
    public int Iterations { get; init; }

    public double SolveSeconds { get; init; }

    /// <summary>Proven by K and X; null when there is no block-diagonal proof.</summary>
    public double? CostBound { get; init; }

    public double? TrueCost { get; init; }

    /// <summary>About what share of the true cost a refinement would save. No file holds it.</summary>
    public double RefiningPromise { get; init; }

    public double? MaxSampleAgeSeconds { get; init; }

    public IReadOnlyList<IReadOnlyList<string>> Cliques { get; init; } = [];

    /// <summary>What the user should know: a change of method, or why there is no certificate.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>The subsystems that the proof of infeasibility rests on.</summary>
    public IReadOnlyList<string> InfeasibleSubsystems { get; init; } = [];

    /// <summary>
    /// Only on gains that were proven on the whole model: a checksum of the gains, the models and the sample age.
    /// It shows an accidental edit, and proves nothing.
    /// </summary>
    public ulong? Seal { get; init; }

    /// <summary>
    /// The plant that such gains were proven on. Boards cannot repeat that proof, so the operator's PC does, on this.
    /// A file of format 1 lacks it.
    /// </summary>
    public Plant? WholeModel { get; init; }

    /// <summary>It has no X, so only the whole model can prove it.</summary>
    public bool IsForWholeModel => CostBound is null && Subsystems.All(gain => gain.X is null);

    public bool IsSealed => Seal is { } seal && seal == Checksum();

    public DesignResult Sealed(Plant? wholeModel) => this with { Seal = Checksum(), WholeModel = wholeModel };

    /// <summary>
    /// The laws in the order of <paramref name="subsystems"/>; refuses a design that was made for another model.
    /// </summary>
    public ControlLaw[] LawsFor(IReadOnlyList<Subsystem> subsystems)
    {
        var byId = Subsystems.ToDictionary(s => s.Id);
        var strangers = Subsystems.Select(s => s.Id).Except(subsystems.Select(s => s.Id));
        if (strangers.FirstOrDefault() is { } stranger)
        {
            throw ChorusException.BadInput(
                $"The design is for another plant: it has a subsystem '{stranger}' that this plant lacks.");
        }

        return [.. subsystems.Select(s => LawFor(s, byId.GetValueOrDefault(s.Id)))];
    }

    private ulong Checksum()
    {
        var hash = new XxHash64();
        hash.Append(BitConverter.GetBytes(MaxSampleAgeSeconds ?? 0));
        foreach (var gain in Subsystems.OrderBy(gain => gain.Id, StringComparer.Ordinal))
        {
            hash.Append(BitConverter.GetBytes(gain.Model ?? 0));

            // Adding zero turns −0 into 0.
            Matrix[] matrices = gain.Law is { } law ? [-law.D, law.A, law.B, law.C] : [];
            double[] entries = [.. matrices.SelectMany(matrix => matrix.Values).Select(value => value + 0.0)];
            hash.Append(MemoryMarshal.AsBytes(entries.AsSpan()));
        }

        return hash.GetCurrentHashAsUInt64();
    }

    private ControlLaw LawFor(Subsystem subsystem, LocalGain? gain)
    {
        if (gain is null)
        {
            throw ChorusException.BadInput($"The design is for another plant: it has no subsystem '{subsystem.Id}'.");
        }

        if (gain.Model is { } model && model != subsystem.Fingerprint())
        {
            throw ChorusException.BadInput(
                $"The design is for another model: subsystem '{subsystem.Id}' has changed since it was made. "
                + "Design again.");
        }

        if (gain.Law is not { } law)
        {
            throw ChorusException.Refused($"The design is {Status.ToString().ToLowerInvariant()} and holds no gains.");
        }

        return law.For(subsystem) ?? throw ChorusException.BadInput(Misfit(law, subsystem));
    }

    private static string Misfit(ControlLaw law, Subsystem subsystem)
    {
        if (subsystem.Outputs is not null && (law.Order == 0 || !law.D.IsZero))
        {
            return $"Subsystem '{subsystem.Id}' measures noisy outputs, so its design needs a controller with D = 0.";
        }

        string matrix = law.Order == 0 ? "K" : "the controller's D";
        return $"The design is for another plant: {matrix} of '{subsystem.Id}' is {law.Inputs}×{law.Readings}, "
            + $"not {subsystem.Inputs}×{subsystem.Readings}.";
    }
}
