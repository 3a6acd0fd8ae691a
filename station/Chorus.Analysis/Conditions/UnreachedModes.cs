using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Conditions;

/// <summary>
/// A mode that does not decay, that no input reaches, and that spans several subsystems. Each subsystem looks sound
/// alone, and an undamped mode puts the SDP on the very edge of feasibility, so only the whole model shows it.
/// </summary>
public static class UnreachedModes
{
    /// <summary>Relative to the largest, a smaller weight or eigenvalue than this is rounding.</summary>
    private const double NegligibleWeight = 1e-6;

    private const double NegligibleEigenvalue = 1e-14;
    private const int MostTerms = 8;

    /// <summary>Relative to the size of A. A pole further left than this decays, however slowly.</summary>
    private const double RoundingOfPole = 1e-15;

    /// <summary>Turns an uncertified design into an infeasible one, where such a mode is the cause.</summary>
    public static DesignResult Diagnosed(this DesignResult design, Plant plant)
    {
        if (design.Status != DesignStatus.Uncertified)
        {
            return design;
        }

        foreach (var part in Components.Of(StateFeedback.Plant(plant)).Where(PlantClasses.IsSmall))
        {
            var model = new WholeModel(part);
            double leastDecay = RoundingOfPole * model.A.Norm();
            if (FixedModes.Centralized(model).FindAll(mode => mode.Real >= -leastDecay) is [var pole, ..])
            {
                var sum = ConstantSum(model, plant);
                string[] ids =
                    [.. sum.Count > 0 ? sum.Select(term => term.Id).Distinct() : part.Subsystems.Select(s => s.Id)];
                string cause = sum.Count > 0
                    ? $"the sum {Describe(sum)} stays constant whatever their inputs do, so no gains can bring it to "
                        + "rest. Drop one of these states, and write it in terms of the others."
                    : $"none of their inputs reaches the pole at {PlantClasses.Describe(pole)}. Add an actuator.";
                return Infeasible(design, ids, $"{Wording.List(ids)}: {cause}");
            }
        }

        return design;
    }

    private static DesignResult Infeasible(DesignResult design, string[] ids, string note) => design with
    {
        Status = DesignStatus.Infeasible,
        Subsystems = [.. design.Subsystems.Select(gain => gain with { Law = null, X = null })],
        InfeasibleSubsystems = ids,
        Notes = [note],
    };

    /// <summary>The terms of w'x for a w with w'A = 0 and w'B = 0; none if there is no such w.</summary>
    private static List<Term> ConstantSum(WholeModel model, Plant plant)
    {
        if ((model.A.Gram() + model.B.Gram()).Eigen() is not var (values, vectors))
        {
            return [];
        }

        var nullSpace = Enumerable.Range(0, values.Length)
            .Where(i => values[i] <= NegligibleEigenvalue * values.Max())
            .Select(i => vectors.Block(i, 0, 1, vectors.Columns))
            .ToList();
        if (nullSpace.Count == 0)
        {
            return [];
        }

        var w = FewestTerms(nullSpace);
        var labelled = plant.Subsystems.ToDictionary(s => s.Id);
        return
        [
            .. from part in model.Plant.Subsystems.Index()
               from state in Enumerable.Range(0, part.Item.States)
               let at = model.StateAt[part.Index] + state
               where Math.Abs(w[0, at]) > NegligibleWeight * w.MaxAbs()
               select new Term(part.Item.Id, Name(labelled[part.Item.Id], state), w[0, at] / model.StateUnits[at]),
        ];
    }

    /// <summary>Gaussian elimination: the last row has a zero wherever another has its largest entry.</summary>
    private static Matrix FewestTerms(List<Matrix> rows)
    {
        for (int k = 0; k < rows.Count - 1; k++)
        {
            int pivot = Array.IndexOf(rows[k].Abs().Values, rows[k].MaxAbs());
            for (int i = k + 1; i < rows.Count; i++)
            {
                rows[i] = rows[i].Plus(-rows[i][0, pivot] / rows[k][0, pivot], rows[k]);
            }
        }

        return rows[^1];
    }

    private static string Name(Subsystem subsystem, int state) => state < subsystem.States
        ? subsystem.State(state).Name
        : $"integral({subsystem.Reading(subsystem.Integrals[state - subsystem.States].Reading).Name})";

    private static string Describe(List<Term> sum)
    {
        var terms = sum.Take(MostTerms).Select(term =>
        {
            double weight = term.Weight / sum[0].Weight;
            string factor = $"{Math.Abs(weight):G4}";
            return $"{(weight < 0 ? "-" : "+")} {(factor == "1" ? "" : factor + " ")}{term.Id}.{term.Name}";
        });
        return Wording.Printable(string.Join(' ', terms)[2..]) + (sum.Count > MostTerms ? " + …" : "");
    }

    private sealed record Term(string Id, string Name, double Weight);
}
