using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Analysis.Baselines;

/// <summary>
/// The sequential design of Zheng, Mason and Papachristodoulou (2018), as the paper uses it. Every block of the Lyapunov inequality is
/// split equally among the cliques that have it. The cliques then solve one after another along their tree, each bound by those before.
/// </summary>
internal sealed class SequentialDesign
{
    /// <summary>
    /// An optimum lies on the edge of its inequality, and would leave the next clique no room on the rows that they share. The success rate
    /// depends on this room, here the authors' 0.01 in the subsystems' own coordinates.
    /// </summary>
    private const double Margin = 0.01;

    private readonly Decomposition graph;
    private readonly Subsystem[] subsystems;
    private readonly Scaling[] scalings;
    private readonly ScaledModel[] models;
    private readonly LocalSolution?[] solved;
    private readonly Dictionary<(int, int), int> sharers;

    private SequentialDesign(Plant plant)
    {
        graph = new Decomposition(plant.Topology);
        subsystems = [.. plant.Subsystems.OrderBy(s => graph.IndexOf(s.Id))];
        scalings = LocalSurvey.WhitenAll(subsystems);
        models = [.. subsystems.Zip(scalings, (s, scaling) => scaling.Apply(s.Own))];
        solved = new LocalSolution?[subsystems.Length];
        sharers = graph.Tree.SelectMany(clique => clique.Members.SelectMany(i => clique.Members.Select(j => (i, j)))).CountBy(pair => pair).ToDictionary();
    }

    /// <summary>The gains in the plant's order; null if some clique has no solution. It starts at the clique of the first subsystem.</summary>
    public static ControlLaw[]? Gains(Plant plant)
    {
        var design = new SequentialDesign(plant);
        int[] order = [.. plant.Subsystems.Select(s => design.graph.IndexOf(s.Id))];
        var visited = new HashSet<Clique>();
        foreach (int node in order.Where(i => design.solved[i] is null))
        {
            for (var queue = new Queue<Clique>([design.graph.Tree.First(clique => clique.Contains(node))]); queue.TryDequeue(out var clique);)
            {
                if (visited.Add(clique) && !design.TrySolve(clique.Members))
                {
                    return null;
                }

                clique.Children.Append(clique.Parent).OfType<Clique>().Where(next => !visited.Contains(next)).ToList().ForEach(queue.Enqueue);
            }
        }

        Matrix[] gains = [.. order.Select(i => design.solved[i] is { } s ? design.scalings[i].Recover(s.X, s.Z)?.K : null).OfType<Matrix>()];
        return gains.Length == order.Length ? Array.ConvertAll(gains, k => new ControlLaw(k)) : null;
    }

    private bool TrySolve(List<int> members)
    {
        var problem = new SdpProblem();
        var block = problem.Require(members.Sum(i => subsystems[i].States));
        var at = members.ToDictionary(i => i, i => members.TakeWhile(j => j != i).Sum(j => subsystems[j].States));
        var fresh = new Dictionary<int, (MatrixVariable X, SubsystemTerms Terms)>();
        foreach (int i in members)
        {
            double share = 1.0 / sharers[(i, i)];
            var part = models[i] with { A = share * models[i].A, B = share * models[i].B, Noise = share * models[i].Noise };
            if (solved[i] is { } known)
            {
                // The method promises stability and no cost, so rows that are decided need no room for their noise.
                block.AddConstant(-((part.A * known.X - part.B * known.Z) * part.Port.Right.Transposed()).PlusTranspose(), at[i]);
            }
            else
            {
                fresh[i] = (problem.Symmetric(subsystems[i].States), new SubsystemTerms(problem, part));
                fresh[i].Terms.Add(problem, fresh[i].X, block, at[i]);
            }
        }

        foreach (var (i, coupling) in members.SelectMany(i => subsystems[i].Incoming.Select(c => (i, c)))
            .Where(item => at.ContainsKey(graph.IndexOf(item.c.From))))
        {
            int j = graph.IndexOf(coupling.From);
            var left = -1.0 / sharers[(i, j)] * models[i].Port.Left * coupling.A * models[j].Port.Basis;
            if (solved[j] is { } known)
            {
                var constant = left * known.X * models[j].Port.Right.Transposed();
                block.Constant.AddBlock(at[i], at[j], constant).AddBlock(at[j], at[i], constant.Transposed());
            }
            else
            {
                block.AddProduct(left, fresh[j].X, models[j].Port.Right, at[i], at[j]);
            }
        }

        var solver = new SdpSolver(problem) { Front = { Margin = Margin } };
        if (solver.Solve() is not (SdpStatus.Solved or SdpStatus.NearlySolved))
        {
            return false;
        }

        foreach (var (i, (x, terms)) in fresh)
        {
            solved[i] = terms.Read(x, solver.Solution);
        }

        return true;
    }
}
