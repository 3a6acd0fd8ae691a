using System.Numerics;
using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Conditions;

/// <summary>Whether the sensors see every mode that does not decay, and if not, which they miss.</summary>
internal static class Detectability
{
    /// <summary>In balanced units, a state with less than this share of a mode's largest is not named.</summary>
    private const double LeastShare = 0.01;

    /// <summary>By all sensors together.</summary>
    public static Finding OfWhole(Plant plant)
    {
        if (!plant.HasOutputs)
        {
            return Finding.Yes("Every subsystem measures its whole state.");
        }

        if (plant.States > WholeModel.MostStates / 2)
        {
            return Finding.Undecided("The plant is too large to judge as a whole.");
        }

        return Missed(plant, (s, state) => $"{s.Id}.{state}") is { } missed
            ? Finding.No($"No sensor sees {missed.Text}.") with { Modes = missed.Poles }
            : Finding.Yes("The sensors together see every mode that does not decay.");
    }

    /// <summary>By each subsystem's own sensors with the couplings cut, which its observer needs.</summary>
    public static Finding OfEach(Plant plant)
    {
        foreach (var subsystem in plant.Subsystems.Where(s => s.Outputs is not null))
        {
            if (Missed(new Plant("", [subsystem with { Incoming = [] }]), (_, state) => state) is { } missed)
            {
                string witness = $"No sensor of {Wording.Quote(subsystem.Id)} sees {missed.Text}.";
                return Finding.No(witness) with { Modes = missed.Poles };
            }
        }

        return Finding.Yes("Each subsystem's own sensors see all of its modes that do not decay.");
    }

    /// <summary>By duality, the modes that C misses are those that C' does not reach under A'.</summary>
    private static (string Text, List<Complex> Poles)? Missed(Plant plant, Func<Subsystem, string, string> nameOf)
    {
        var model = new WholeModel(plant);
        var sensing =
            Matrix.BlockDiagonal([.. plant.Subsystems.Select(s => s.Sensing)]) * Matrix.Diagonal(model.StateUnits);
        var unseen = LocalSurvey.Unreachable(model.A.Transposed(), sensing.Transposed());
        var within = unseen.Transposed() * model.A * unseen;
        var poles = FixedModes.UndampedPoles(within, model.A.Norm());
        if (poles.Count == 0)
        {
            return null;
        }

        string[] names =
            [.. from s in plant.Subsystems from i in Enumerable.Range(0, s.States) select nameOf(s, s.State(i).Name)];
        var worst = poles.MaxBy(pole => pole.Real);
        double[] shares = (unseen * ModeShape(within, worst, model.A.Norm())).Gram().DiagonalEntries();
        string[] involved = [.. names.Where((_, i) => shares[i] >= LeastShare * LeastShare * shares.Max())];
        string places = string.Join(", ", poles.Where(pole => pole.Imaginary >= 0).Select(PlantClasses.Describe));
        return ($"the mode at {places}, which moves {Wording.List(involved)}", poles);
    }

    /// <summary>
    /// Columns that span the mode of a pole and its conjugate, by inverse iteration from beside the pole.
    /// </summary>
    private static Matrix ModeShape(Matrix a, Complex pole, double size)
    {
        const double Beside = 1e-4;
        var identity = Matrix.Identity(a.Rows);
        double unit = size > 0 ? size : 1;
        var shifted = (1 / unit * a.Plus(-pole.Real, identity)).Plus(-Beside, identity);
        var quadratic = (shifted * shifted).Plus(Math.Pow(pole.Imaginary / unit, 2), identity);
        var once = quadratic.Inverse() ?? identity;
        return once * once;
    }
}
