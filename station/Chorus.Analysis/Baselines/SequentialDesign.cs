using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Analysis.Baselines;

/// <summary>
/// The sequential design of Zheng, Mason and Papachristodoulou (2018), as the paper uses it. Every block of the
/// Lyapunov inequality (6a) is split equally among the cliques that have it. The cliques then solve one after another
/// along their tree, each bound by those before.
/// </summary>
internal sealed class SequentialDesign
{
    /// <summary>
    /// An optimum lies on the edge of its inequality, and would leave the next clique no room on the rows that they
    /// share. The success rate depends on this room, here the authors' 0.01 in the subsystems' own coordinates.
    /// </summary>
    private const double Margin = 0.01;

    private readonly Decomposition graph;
    private readonly Subsystem[] subsystems;
    private readonly Scaling[] scalings;
    private readonly ScaledModel[] models;
    private readonly LocalSolution?[] solved;
    private readonly HashSet<Clique> visited = [];

    /// <summary>How many cliques have each block of the inequality.</summary>
    private readonly Dictionary<(int Row, int Column), int> sharers;

    private SequentialDesign(Plant plant)
    {
        graph = new Decomposition(plant.Topology);
        subsystems = [.. plant.Subsystems.OrderBy(s => graph.IndexOf(s.Id))];
        scalings = LocalSurvey.WhitenAll(subsystems);
        models = [.. subsystems.Zip(scalings, (s, scaling) => scaling.Apply(s.Own))];
        solved = new LocalSolution?[subsystems.Length];
        sharers = graph.Tree.SelectMany(BlocksOf).CountBy(block => block).ToDictionary();
    }

    /// <summary>
    /// The gains in the plant's order; null if some clique has no solution. It starts at the clique of the first
    /// subsystem.
    /// </summary>
    public static ControlLaw[]? Gains(Plant plant)
    {
        var design = new SequentialDesign(plant);
        int[] nodes = [.. plant.Subsystems.Select(s => design.graph.IndexOf(s.Id))];
        foreach (int node in nodes)
        {
            if (design.solved[node] is null && !design.TrySolveTreeOf(node))
            {
                return null;
            }
        }

        Matrix[] gains = [.. nodes.Select(design.GainOf).OfType<Matrix>()];
        return gains.Length == nodes.Length ? Array.ConvertAll(gains, k => new ControlLaw(k)) : null;
    }

    private static IEnumerable<(int Row, int Column)> BlocksOf(Clique clique) =>
        clique.Members.SelectMany(i => clique.Members.Select(j => (i, j)));

    private Matrix? GainOf(int node) =>
        solved[node] is { } solution ? scalings[node].Recover(solution.X, solution.Z)?.K : null;

    /// <summary>Breadth first, from the first clique that has the node.</summary>
    private bool TrySolveTreeOf(int node)
    {
        var queue = new Queue<Clique>();
        queue.Enqueue(graph.Tree.First(clique => clique.Contains(node)));
        while (queue.TryDequeue(out var clique))
        {
            bool isNew = visited.Add(clique);
            if (isNew && !TrySolve(clique.Members))
            {
                return false;
            }

            foreach (var neighbour in clique.Children.Append(clique.Parent).OfType<Clique>())
            {
                if (!visited.Contains(neighbour))
                {
                    queue.Enqueue(neighbour);
                }
            }
        }

        return true;
    }

    private bool TrySolve(List<int> members)
    {
        var rowAt = new Dictionary<int, int>();
        int order = 0;
        foreach (int i in members)
        {
            rowAt[i] = order;
            order += subsystems[i].States;
        }

        var problem = new SdpProblem();
        var clique = new CliqueProblem(problem, problem.Require(order), rowAt, []);
        foreach (int i in members)
        {
            AddDiagonalShare(clique, i);
        }

        foreach (int i in members)
        {
            foreach (var coupling in subsystems[i].Incoming)
            {
                AddCouplingShare(clique, i, coupling);
            }
        }

        var solver = new SdpSolver(problem) { Front = { Margin = Margin } };
        if (solver.Solve() is not (SdpStatus.Solved or SdpStatus.NearlySolved))
        {
            return false;
        }

        foreach (var (i, unknowns) in clique.Undecided)
        {
            solved[i] = unknowns.Terms.Read(unknowns.X, solver.Solution);
        }

        return true;
    }

    private void AddDiagonalShare(CliqueProblem clique, int i)
    {
        double share = 1.0 / sharers[(i, i)];
        var model = models[i];
        var part = model with { A = share * model.A, B = share * model.B, Noise = share * model.Noise };
        if (solved[i] is { } known)
        {
            // The method promises stability and no cost, so rows that are decided need no room for their noise.
            var drift = (part.A * known.X - part.B * known.Z) * part.Port.Right.Transposed();
            clique.Block.AddConstant(-drift.PlusTranspose(), clique.RowAt[i]);
            return;
        }

        var x = clique.Problem.Symmetric(subsystems[i].States);
        var terms = new SubsystemTerms(clique.Problem, part);
        terms.Add(clique.Problem, x, clique.Block, clique.RowAt[i]);
        clique.Undecided[i] = new Unknowns(x, terms);
    }

    /// <summary>A share of −A_ij·X_j, if j is in the clique too.</summary>
    private void AddCouplingShare(CliqueProblem clique, int i, Coupling coupling)
    {
        int j = graph.IndexOf(coupling.From);
        if (!clique.RowAt.TryGetValue(j, out int column))
        {
            return;
        }

        int row = clique.RowAt[i];
        var left = -1.0 / sharers[(i, j)] * models[i].Port.Left * coupling.A * models[j].Port.Basis;
        var right = models[j].Port.Right;
        if (solved[j] is { } known)
        {
            var constant = left * known.X * right.Transposed();
            clique.Block.Constant.AddBlock(row, column, constant);
            clique.Block.Constant.AddBlock(column, row, constant.Transposed());
        }
        else
        {
            clique.Block.AddProduct(left, clique.Undecided[j].X, right, row, column);
        }
    }

    /// <summary>The variables of a subsystem that no earlier clique has decided.</summary>
    private sealed record Unknowns(MatrixVariable X, SubsystemTerms Terms);

    /// <summary>One clique's SDP while it is posed.</summary>
    /// <param name="Block">The clique's share of the Lyapunov inequality.</param>
    /// <param name="RowAt">Each member's first row there.</param>
    private sealed record CliqueProblem(
        SdpProblem Problem,
        Inequality Block,
        Dictionary<int, int> RowAt,
        Dictionary<int, Unknowns> Undecided);
}
