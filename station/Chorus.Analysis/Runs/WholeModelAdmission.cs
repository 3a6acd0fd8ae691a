using Chorus.Coordinator.Commissioning;
using Chorus.Model;

namespace Chorus.Analysis.Runs;

/// <summary>Repeats on this PC the proof of a design that the boards cannot prove, before they are given it.</summary>
public static class WholeModelAdmission
{
    /// <summary>
    /// The design with the age that has just been proven, and with the fingerprints of the plant that it was proven
    /// on, which the boards' own must then equal. Any other design comes back as it is.
    /// </summary>
    /// <param name="given">The plant to prove it on, in place of the one that it carries.</param>
    public static DesignResult Prove(
        DesignResult design,
        Plant? given,
        Action<string> say,
        Action<string> warn,
        CancellationToken cancel)
    {
        if (design.Status != DesignStatus.Certified || !design.IsForWholeModel || (given is null && !design.IsSealed))
        {
            return design;
        }

        var plant = given ?? design.WholeModel;
        if (plant is null)
        {
            warn(
                "This design was proven on the whole model, and its file does not hold that model. "
                + "Its stability and its sample age were NOT checked again; only its checksum and the boards' models "
                + "are. Add --plant PLANT to prove it now.");
            return design;
        }

        say("Proving the design on the whole model.");
        double age = ProvenAge(plant, design, say, cancel);
        var models = plant.Subsystems.ToDictionary(s => s.Id, s => s.Fingerprint());
        var proven = design with
        {
            MaxSampleAgeSeconds = age,
            Subsystems = [.. design.Subsystems.Select(gain => gain with { Model = models[gain.Id] })],
        };
        return proven.Sealed(plant);
    }

    /// <summary>
    /// What tries the loop as wired, if the boards find no proof; null if there is no plant to try it on.
    /// </summary>
    public static WholeModelProver? AsWired(
        DesignResult design, Plant? given, Action<string> say, CancellationToken cancel)
    {
        if ((given ?? design.WholeModel) is not { } plant)
        {
            return null;
        }

        return boards => WiredProof.OnWholeModel(plant, design, boards, Teller(say, cancel));
    }

    private static Action<double, bool> Teller(Action<string> say, CancellationToken cancel) => (age, holds) =>
    {
        cancel.ThrowIfCancellationRequested();
        say($"  a sample age of {Wording.Time(age)} is {(holds ? "proven" : "not proven")}");
    };

    private static double ProvenAge(Plant plant, DesignResult design, Action<string> say, CancellationToken cancel)
    {
        try
        {
            return InProcess.ProvenAge(plant, design, trustFile: true, Teller(say, cancel), cancel);
        }
        catch (ChorusException e)
        {
            throw ChorusException.Refused($"Refused. {e.Message}");
        }
    }
}
