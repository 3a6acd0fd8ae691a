using System.Numerics;
using Chorus.Analysis.Baselines;
using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Analysis.Conditions;

/// <param name="Holds">Null if it was not decided.</param>
/// <param name="Witness">Why, in plain words.</param>
internal sealed record Finding(bool? Holds, string Witness)
{
    /// <summary>Stabilizing gains, in the plant's order.</summary>
    public ControlLaw[]? Gains { get; init; }

    public IReadOnlyList<Complex> Modes { get; init; } = [];
}

/// <summary>The paper's three classes of plants and its sufficient conditions.</summary>
/// <param name="design">The result of the SDP.</param>
internal sealed class PlantClasses(Plant plant, DesignResult design, Action<string> progress)
{
    private readonly List<Plant> parts = Components.Of(plant);

    public Finding FullyActuated => field ??= plant.Subsystems.Where(s => !FullActuation.Holds(s)).Select(s => s.Id).ToList() is { Count: > 0 } lacking
        ? new(false, $"{Wording.List(lacking)}: fewer independent inputs than states.")
        : new(true, "Every B has full row rank, so a gain can cancel each subsystem's own dynamics and outweigh its couplings.")
        {
            Gains = FullActuation.Gains(
            plant)
        };

    public Finding Acyclic => field ??= parts.Find(part => part.Subsystems.Count > 1) is { } loop
        ? new(false, $"A cycle: {Wording.List(Components.Cycle(loop))}.")
        : new(true, $"Each drives only later ones: {Wording.List(parts.ConvertAll(part => part.Subsystems[0].Id))}.");

    public Finding LocallyStabilizable => field ??= plant.Subsystems.ToLookup(s => new LocalSurvey(s.Own).Verdict, s => s.Id) switch
    {
        var ids when ids.Contains(LocalVerdict.Unstabilizable) =>
            new(false, $"{Wording.List([.. ids[LocalVerdict.Unstabilizable]])}: an unstable mode is out of reach of the subsystem's own input."),
        var ids when ids.Contains(LocalVerdict.Doubtful) => new(null, $"{Wording.List([.. ids[LocalVerdict.Doubtful]])}: too nearly unreachable to tell."),
        _ => new(true, "Each subsystem's own LQR stabilizes it when the couplings are cut."),
    };

    public Finding LocalHinf => field ??= TestLocally();

    public Finding WeaklyCoupled => field ??=
        LocalHinf.Holds == true ? new(true, "The weights W = I do.")
        : design.Status == DesignStatus.Infeasible ? new(false, "It would give a block-diagonal certificate, and there is none.")
        : (Acyclic.Holds, LocallyStabilizable.Holds) is (true, true) ? new(true, "Without a cycle, each weight can outweigh those after it.")
        : SolveForWeights();

    public Finding StronglyDecentralized => field ??=
        design.Status == DesignStatus.Certified
            ? new(true, $"The SDP has proven gains, with a cost of at most {design.CostBound:G6}.") { Gains = design.LawsFor(plant.Subsystems) }
        : FullyActuated.Holds == true ? FullyActuated with { Witness = "It is fully actuated." }
        : design.Status == DesignStatus.Infeasible ? new(false, string.Join(' ', design.Notes))
        : WeaklyCoupled.Holds == true ? new(true, "It is weakly coupled, though rounding kept the SDP from proving gains.")
        : new(null, string.Join(' ', design.Notes));

    public Finding Decentralized =>
        field ??= StronglyDecentralized.Holds == true ? StronglyDecentralized with { Witness = "It is strongly so." } : SeekDecentralized();

    public Finding Stabilizable => field ??= Decentralized.Holds == true ? new(true, "A decentralized gain does it.") : SeekCentralized();

    public static Finding Chordal(Decomposition graph) => graph.AddedEdges.Count == 0
        ? new(true, "The graph needs no added edge.")
        : new(false,
            $"It needs {Wording.Count(graph.AddedEdges.Count, "added edge")}: {Wording.List(graph.AddedEdges.ConvertAll(edge => string.Join('–', edge)))}. "
            + "They only enlarge the cliques.");

    public static string Describe(Complex pole) => pole.Imaginary == 0 ? $"{pole.Real:G5}" : $"{pole.Real:G5} ± {Math.Abs(pole.Imaginary):G5}i";

    private static bool IsSmall(Plant part) => part.States <= WholeModel.MostStates / 2;

    private static Finding Fixed(List<Complex> modes, string cause)
    {
        string poles = string.Join(", ", modes.Where(pole => pole.Imaginary >= 0).Take(8).Select(Describe));
        return new(false, $"{cause} the {(modes.Count == 1 ? "pole" : "poles")} at {poles}.") { Modes = modes };
    }

    private Finding TestLocally()
    {
        progress("local tests");
        var driven = plant.Subsystems.SelectMany(s => s.Incoming).CountBy(c => c.From).ToDictionary();
        var results = plant.Subsystems.ToLookup(s => WeakCoupling.WithUnitWeights(s, driven.GetValueOrDefault(s.Id)), s => s.Id);
        return results.Contains(false)
            ? new(false, $"With W = I in the file's units, no local gain brings the H∞ norm under one for {Wording.List([.. results[false]])}.")
            : results.Contains(null) ? new(null, $"With W = I in the file's units, it is undecided for {Wording.List([.. results[null]])}.")
            : new(true, "With W = I in the file's units, every subsystem has a local gain that brings its H∞ norm under one.");
    }

    private Finding SolveForWeights()
    {
        var results = parts.ToLookup(part => WeakCoupling.WithFreeWeights(part, progress));
        return results.Contains(false)
            ? new(false, $"The LMI has no weights for the couplings among {Wording.List([.. results[false].First().Subsystems.Select(s => s.Id)])}.")
            : results.Contains(null) ? new(null, "The LMI for the weights is too large, or too near the edge of feasibility, to decide.")
            : new(true, "The LMI gave weights W and local gains that satisfy every subsystem's inequality.");
    }

    private Finding SeekDecentralized()
    {
        var models = parts.Where(IsSmall).Select(part => new WholeModel(part)).ToList();
        var gains = new Dictionary<string, ControlLaw>();
        var modes = new List<Complex>();
        foreach (var model in models)
        {
            progress("fixed modes");
            var own = model.Gramian(Lqr.Localized(model)) is null ? FixedModes.Decentralized(model) : [];
            modes.AddRange(own);
            if (modes.Count == 0 && GainSearch.Find(model, progress) is { } k)
            {
                model.Plant.Subsystems.Zip(model.LocalLaws(k)).ToList().ForEach(pair => gains[pair.First.Id] = pair.Second);
            }
        }

        ControlLaw[] found = gains.Count == plant.Subsystems.Count ? [.. plant.Subsystems.Select(s => gains[s.Id])] : [];
        return modes.Count > 0 ? Fixed(modes, "No decentralized gain moves")
            : found.Length > 0 ? new(true, "A search found a stabilizing gain, which has no block-diagonal certificate.") { Gains = found }
            : new(null, models.Count < parts.Count ? "The plant is too large to search." : "No unstable fixed mode was found, "
                + "and no stabilizing static gain either.");
    }

    private Finding SeekCentralized()
    {
        if (!IsSmall(plant))
        {
            return new(null, "The plant is too large to judge as a whole.");
        }

        progress("centralized gain");
        var model = new WholeModel(plant);
        return Lqr.CentralizedCost(model) is { } cost ? new(true, $"The centralized LQR does it, at a cost of {cost:G6}.")
            : FixedModes.Centralized(model) is { Count: > 0 } modes ? Fixed(modes, "No input reaches")
            : new(null, "An unstable mode is too nearly unreachable to tell.");
    }
}
