using Chorus.Methods.Formulation;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Sdp;

namespace Chorus.Analysis;

/// <summary>
/// The paper's problem (6), undecomposed, in the sparse format of SDPA that CSDP reads too. Its optimum is the cost in
/// the user's units, of gains on the whole state and any integrals.
/// </summary>
public sealed class SdpaExport
{
    /// <summary>Inequality (6a). Each subsystem's own inequalities follow it as blocks of their own.</summary>
    private const int LyapunovBlock = 1;

    private readonly SdpProblem problem = new();
    private readonly Dictionary<string, PlacedSubsystem> placed = [];

    /// <summary>The Lyapunov block has the order of the whole plant, so it is never stored densely.</summary>
    private readonly SortedDictionary<(int Unknown, int Block, int Row, int Column), double> entries = [];

    private int lyapunovOrder;

    /// <param name="scaled">In the subsystems' own coordinates, which other solvers need on ill-scaled plants.</param>
    public static void Write(Plant plant, bool scaled, TextWriter output)
    {
        var export = new SdpaExport();
        plant = StateFeedback.Plant(plant);
        var models = scaled ? WhitenedModels(plant) : PlainModels(plant);
        foreach (var (subsystem, model) in plant.Subsystems.Zip(models))
        {
            export.AddSubsystem(subsystem, model);
        }

        foreach (var subsystem in plant.Subsystems)
        {
            foreach (var coupling in subsystem.Incoming)
            {
                export.AddCoupling(subsystem.Id, coupling);
            }
        }

        export.WriteTo(output);
    }

    private static List<ScaledModel> WhitenedModels(Plant plant)
    {
        var scalings = LocalSurvey.WhitenAll(plant.Subsystems);
        return [.. plant.Subsystems.Zip(scalings, (s, scaling) => (scaling with { Cost = 1 }).Apply(s.Own))];
    }

    private static List<ScaledModel> PlainModels(Plant plant) => [.. plant.Subsystems.Select(s => PlainModel(s.Own))];

    private static ScaledModel PlainModel(Dynamics own)
    {
        var port = Scaling.None(own).Apply(own).Port;
        return new ScaledModel(port, own.A, own.B, own.M.Gram(), own.Q, own.R) { Variants = own.Variants };
    }

    private void AddSubsystem(Subsystem subsystem, ScaledModel model)
    {
        int at = lyapunovOrder;
        var terms = new SubsystemTerms(problem, model);
        var x = problem.Symmetric(subsystem.States);
        var diagonal = new Inequality(subsystem.States);
        int first = problem.Inequalities.Count;
        terms.AddWithVariants(problem, x, diagonal, 0);
        for (int i = first; i < problem.Inequalities.Count; i++)
        {
            AddEntries(problem.Inequalities[i], LyapunovBlock + 1 + i, row => row);
        }

        AddEntries(diagonal, LyapunovBlock, row => at + row);
        placed[subsystem.Id] = new PlacedSubsystem(x, model.Port, at);
        lyapunovOrder += subsystem.States;
    }

    /// <summary>−A_ij·X_j, and its transpose opposite.</summary>
    private void AddCoupling(string id, Coupling coupling)
    {
        var to = placed[id];
        var from = placed[coupling.From];
        int n = to.X.Rows;
        var left = -to.Port.Left * coupling.A * from.Port.Basis;
        var pair = new Inequality(n + from.X.Rows).AddProduct(left, from.X, from.Port.Right, 0, n);
        AddEntries(pair, LyapunovBlock, row => row < n ? to.At + row : from.At + row - n);
    }

    /// <param name="place">Gives the block's row for each row of the part.</param>
    private void AddEntries(Inequality part, int block, Func<int, int> place)
    {
        // SDPA asks for Σ x_j F_j − F_0 ⪰ 0, and counts the unknowns from one.
        var constants = part.Constant.Values.Select(
            (value, at) => new Inequality.Term(-1, at / part.Order, at % part.Order, -0.5 * value));
        foreach (var term in part.Terms.Concat(constants).Where(term => term.Value != 0))
        {
            int row = place(term.Row);
            int column = place(term.Column);
            var key = (term.Unknown + 1, block, Math.Min(row, column), Math.Max(row, column));

            // A term stands for an entry and its mirror image, which coincide on the diagonal.
            double value = term.Row == term.Column ? 2 * term.Value : term.Value;
            entries[key] = entries.GetValueOrDefault(key) + value;
        }
    }

    private void WriteTo(TextWriter output)
    {
        string ownOrders = string.Join(' ', problem.Inequalities.Select(block => block.Order));
        output.Write($"{problem.Unknowns}\n");
        output.Write($"{1 + problem.Inequalities.Count}\n");
        output.Write($"{lyapunovOrder} {ownOrders}\n");
        output.Write($"{string.Join(' ', problem.CostVector())}\n");
        foreach (var (key, value) in entries.Where(entry => entry.Value != 0))
        {
            output.Write($"{key.Unknown} {key.Block} {key.Row + 1} {key.Column + 1} {value}\n");
        }
    }

    /// <summary>What a coupling needs of each of its ends.</summary>
    /// <param name="At">The subsystem's first row in the Lyapunov block.</param>
    private sealed record PlacedSubsystem(MatrixVariable X, Port Port, int At);
}
