using System.Numerics;
using Chorus.Analysis.Baselines;
using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Model.Graph;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// The paper's three classes of plants, nested as in its relation (7), and the sufficient conditions of its Section
/// III. Each is judged when it is first asked for.
/// </summary>
/// <param name="design">The result of the SDP.</param>
public sealed class PlantClasses(Plant plant, DesignResult design, Action<string> progress)
{
    private const int MostListedPoles = 8;

    private readonly List<Plant> parts = Components.Of(plant);

    public Finding FullyActuated => field ??= JudgeFullActuation();

    public Finding Acyclic => field ??= JudgeAcyclic();

    public Finding LocallyStabilizable => field ??= JudgeLocallyStabilizable();

    public Finding LocalHinf => field ??= JudgeLocalHinf();

    public Finding WeaklyCoupled => field ??= JudgeWeakCoupling();

    public Finding StronglyDecentralized => field ??= JudgeStronglyDecentralized();

    public Finding Decentralized => field ??= JudgeDecentralized();

    public Finding Stabilizable => field ??= JudgeStabilizable();

    public static Finding Chordal(Decomposition graph)
    {
        if (graph.AddedEdges.Count == 0)
        {
            return Finding.Yes("The graph needs no added edge.");
        }

        string count = Wording.Count(graph.AddedEdges.Count, "added edge");
        string edges = Wording.List(graph.AddedEdges.ConvertAll(edge => string.Join('–', edge)));
        return Finding.No($"It needs {count}: {edges}. They only enlarge the cliques.");
    }

    public static string Describe(Complex pole) =>
        pole.Imaginary == 0 ? $"{pole.Real:G5}" : $"{pole.Real:G5} ± {Math.Abs(pole.Imaginary):G5}i";

    public static bool IsSmall(Plant part) => part.States <= WholeModel.MostStates / 2;

    private static string Listed(IEnumerable<string> ids) => Wording.List([.. ids]);

    private static Finding Fixed(List<Complex> modes, string cause)
    {
        var listed = modes.Where(pole => pole.Imaginary >= 0).Take(MostListedPoles);
        string places = string.Join(", ", listed.Select(Describe));
        string noun = modes.Count == 1 ? "pole" : "poles";
        return Finding.No($"{cause} the {noun} at {places}.") with { Modes = modes };
    }

    private Finding JudgeFullActuation()
    {
        var lacking = plant.Subsystems.Where(s => !FullActuation.Holds(s)).Select(s => s.Id).ToList();
        if (lacking.Count > 0)
        {
            return Finding.No($"{Listed(lacking)}: fewer independent inputs than states.");
        }

        return Finding.Yes(
            "Every B has full row rank, so a gain can cancel each subsystem's own dynamics and outweigh its couplings.",
            FullActuation.Gains(plant));
    }

    private Finding JudgeAcyclic()
    {
        if (parts.Find(part => part.Subsystems.Count > 1) is { } loop)
        {
            return Finding.No($"A cycle: {Listed(Components.Cycle(loop))}.");
        }

        var order = parts.Select(part => part.Subsystems[0].Id);
        return Finding.Yes($"Each drives only later ones: {Listed(order)}.");
    }

    private Finding JudgeLocallyStabilizable()
    {
        var ids = plant.Subsystems.ToLookup(s => new LocalSurvey(s.Own).Verdict, s => s.Id);
        if (ids.Contains(LocalVerdict.Unstabilizable))
        {
            string unstabilizable = Listed(ids[LocalVerdict.Unstabilizable]);
            return Finding.No($"{unstabilizable}: an unstable mode is out of reach of the subsystem's own input.");
        }

        if (ids.Contains(LocalVerdict.Doubtful))
        {
            return Finding.Undecided($"{Listed(ids[LocalVerdict.Doubtful])}: too nearly unreachable to tell.");
        }

        return Finding.Yes("Each subsystem's own LQR stabilizes it when the couplings are cut.");
    }

    private Finding JudgeLocalHinf()
    {
        const string Premise = "With W = I in the file's units";
        progress("local tests");
        var driven = plant.Subsystems.SelectMany(s => s.Incoming).CountBy(c => c.From).ToDictionary();
        var ids = plant.Subsystems.ToLookup(
            s => WeakCoupling.WithUnitWeights(s, driven.GetValueOrDefault(s.Id)),
            s => s.Id);
        if (ids.Contains(false))
        {
            return Finding.No($"{Premise}, no local gain brings the H∞ norm under one for {Listed(ids[false])}.");
        }

        if (ids.Contains(null))
        {
            return Finding.Undecided($"{Premise}, it is undecided for {Listed(ids[null])}.");
        }

        return Finding.Yes($"{Premise}, every subsystem has a local gain that brings its H∞ norm under one.");
    }

    private Finding JudgeWeakCoupling()
    {
        if (LocalHinf.Holds == true)
        {
            return Finding.Yes("It passes the test below, which is stricter.");
        }

        if (design.Status == DesignStatus.Infeasible)
        {
            return Finding.No("It would give a block-diagonal certificate, and there is none.");
        }

        if (Acyclic.Holds == true && LocallyStabilizable.Holds == true)
        {
            return Finding.Yes("Without a cycle, each weight can outweigh those after it.");
        }

        return SolveForWeights();
    }

    private Finding SolveForWeights()
    {
        var results = parts.ToLookup(part => WeakCoupling.WithFreeWeights(part, progress));
        if (results.Contains(false))
        {
            var ids = results[false].First().Subsystems.Select(s => s.Id);
            return Finding.No($"The LMI has no weights for the couplings among {Listed(ids)}.");
        }

        if (results.Contains(null))
        {
            return Finding.Undecided(
                "The LMI for the weights is too large, or too near the edge of feasibility, to decide.");
        }

        return Finding.Yes("The LMI gave weights W and local gains that satisfy every subsystem's inequality.");
    }

    private Finding JudgeStronglyDecentralized()
    {
        if (design.Status == DesignStatus.Certified)
        {
            return Finding.Yes(
                $"The SDP has proven gains, with a cost of at most {design.CostBound:G6}.",
                design.LawsFor(plant.Subsystems));
        }

        if (FullyActuated.Holds == true)
        {
            return FullyActuated with { Witness = "It is fully actuated." };
        }

        string notes = string.Join(' ', design.Notes);
        if (design.Status == DesignStatus.Infeasible)
        {
            return Finding.No(notes);
        }

        if (WeaklyCoupled.Holds == true)
        {
            return Finding.Yes("It is weakly coupled, though rounding kept the SDP from proving gains.");
        }

        return Finding.Undecided(notes);
    }

    private Finding JudgeDecentralized()
    {
        if (StronglyDecentralized.Holds == true)
        {
            return StronglyDecentralized with { Witness = "Gains with the certificate below do it." };
        }

        var models = parts.Where(IsSmall).Select(part => new WholeModel(part)).ToList();
        var (modes, gains) = Search(models);
        if (modes.Count > 0)
        {
            return Fixed(modes, "No decentralized gain moves");
        }

        if (gains.Count == plant.Subsystems.Count)
        {
            return Finding.Yes(
                "A search found a stabilizing gain, which has no block-diagonal certificate.",
                [.. plant.Subsystems.Select(s => gains[s.Id])]);
        }

        if (models.Count < parts.Count)
        {
            return Finding.Undecided("The plant is too large to search.");
        }

        return Finding.Undecided("No unstable fixed mode was found, and no stabilizing static gain either.");
    }

    /// <summary>The parts' unstable fixed modes and, until one turns up, the gains that were found for them.</summary>
    private (List<Complex> Modes, Dictionary<string, ControlLaw> Gains) Search(List<WholeModel> models)
    {
        var modes = new List<Complex>();
        var gains = new Dictionary<string, ControlLaw>();
        foreach (var model in models)
        {
            progress("fixed modes");
            bool localRegulatorsHold = model.Gramian(Lqr.Localized(model)) is not null;
            if (!localRegulatorsHold)
            {
                modes.AddRange(FixedModes.Decentralized(model));
            }

            if (modes.Count == 0 && GainSearch.Find(model, progress) is { } k)
            {
                foreach (var (subsystem, law) in model.Plant.Subsystems.Zip(model.LocalLaws(k)))
                {
                    gains[subsystem.Id] = law;
                }
            }
        }

        return (modes, gains);
    }

    private Finding JudgeStabilizable()
    {
        if (Decentralized.Holds == true)
        {
            return Finding.Yes("A decentralized gain does it.");
        }

        if (!IsSmall(plant))
        {
            return Finding.Undecided("The plant is too large to judge as a whole.");
        }

        progress("centralized gain");
        var model = new WholeModel(plant);
        if (Lqr.CentralizedCost(model) is { } cost)
        {
            return Finding.Yes($"The centralized LQR does it, at a cost of {cost:G6}.");
        }

        var modes = FixedModes.Centralized(model);
        if (modes.Count > 0)
        {
            return Fixed(modes, "No input reaches");
        }

        return Finding.Undecided("An unstable mode is too nearly unreachable to tell.");
    }
}
