using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Sdp;

namespace Chorus.Analysis;

/// <summary>The design's SDP, undecomposed, in the sparse format of SDPA that CSDP reads too. Its optimum is the cost in the user's units.</summary>
internal static class SdpaExport
{
    /// <param name="scaled">In the subsystems' own coordinates, which general solvers need on ill-scaled plants.</param>
    public static void Write(Plant plant, bool scaled, TextWriter output)
    {
        var scalings = scaled ? LocalSurvey.WhitenAll(plant.Subsystems) : null;
        var models = plant.Subsystems.Select((s, i) => scalings is null
            ? new ScaledModel(Scaling.None(s.Own).Apply(s.Own).Port, s.Own.A, s.Own.B, s.Own.M.Gram(), s.Own.Q, s.Own.R)
            : (scalings[i] with { Cost = 1 }).Apply(s.Own)).ToList();

        // Block 1 has the order of the whole plant, so its constant and terms are listed without ever being stored densely.
        var problem = new SdpProblem();
        var entries = new SortedDictionary<(int Unknown, int Block, int Row, int Column), double>();
        var placed = new Dictionary<string, (MatrixVariable X, Port Port, int At)>();
        int order = 0;
        foreach (var (subsystem, model) in plant.Subsystems.Zip(models))
        {
            var terms = new SubsystemTerms(problem, model);
            var x = problem.Symmetric(subsystem.States);
            var diagonal = new Inequality(subsystem.States);
            Add(terms.Add(problem, x, diagonal, 0), placed.Count + 2, row => row);
            Add(diagonal, 1, row => order + row);
            placed[subsystem.Id] = (x, model.Port, order);
            order += subsystem.States;
        }

        foreach (var (to, coupling) in plant.Subsystems.SelectMany(s => s.Incoming.Select(c => (placed[s.Id], c))))
        {
            var from = placed[coupling.From];
            int n = to.X.Rows;
            var pair = new Inequality(n + from.X.Rows).AddProduct(-to.Port.Left * coupling.A * from.Port.Basis, from.X, from.Port.Right, 0, n);
            Add(pair, 1, row => row < n ? to.At + row : from.At + row - n);
        }

        output.Write($"{problem.Unknowns}\n{1 + problem.Inequalities.Count}\n{order} {string.Join(' ', problem.Inequalities.Select(block => block.Order))}\n");
        output.Write($"{string.Join(' ', problem.CostVector())}\n");
        foreach (var ((unknown, block, row, column), value) in entries.Where(entry => entry.Value != 0))
        {
            output.Write($"{unknown} {block} {row + 1} {column + 1} {value}\n");
        }

        void Add(Inequality part, int block, Func<int, int> place)
        {
            // SDPA asks for Σ x_j F_j − F_0 ⪰ 0.
            var constants = Enumerable.Range(0, part.Constant.Values.Length)
                .Select(at => new Inequality.Term(-1, at / part.Order, at % part.Order, -0.5 * part.Constant.Values[at]));
            foreach (var (unknown, row, column, value) in part.Terms.Concat(constants).Where(term => term.Value != 0))
            {
                var key = (unknown + 1, block, Math.Min(place(row), place(column)), Math.Max(place(row), place(column)));
                entries[key] = entries.GetValueOrDefault(key) + (row == column ? 2 : 1) * value;
            }
        }
    }
}
