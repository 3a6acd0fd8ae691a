using Chorus.Methods.Formulation;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Admm;

/// <summary>
/// The paper's f_k: a clique's x-update without its quadratic term. Members that no other clique has bring their whole
/// problem. An overlapping member has only copies X_i,k and J_ii,k here, and an overlapping edge a free block; those
/// of one edge sum to zero.
/// </summary>
internal sealed class CliqueProblem
{
    private readonly MatrixVariable[] x;
    private readonly SubsystemTerms?[] terms;

    /// <param name="models">The model of each member that does not overlap, and null for the others.</param>
    public CliqueProblem(CliquePlan plan, Matrix[] couplings, Port[] ports, ScaledModel?[] models)
    {
        x = Array.ConvertAll(ports, port => Problem.Symmetric(port.States));
        terms = new SubsystemTerms?[ports.Length];
        var block = new CliqueBlock(Problem, plan, couplings, ports, x);
        for (int i = 0; i < ports.Length; i++)
        {
            if (models[i] is { } model)
            {
                var own = new SubsystemTerms(Problem, model);
                own.AddWithVariants(Problem, x[i], block.Inequality, block.Offsets[i]);
                terms[i] = own;
            }
            else
            {
                var j = Problem.Symmetric(ports[i].Order);
                block.Inequality.Add(j, block.Offsets[i], block.Offsets[i]);
                Copies.Add(new LocalCopies(plan.Members[i].Address, [x[i], j]));
            }
        }

        foreach (var edge in plan.SharedEdges)
        {
            var share = Problem.Full(ports[edge.Row].Order, ports[edge.Column].Order);
            block.Inequality.Add(share, block.Offsets[edge.Row], block.Offsets[edge.Column]);
            Copies.Add(new LocalCopies(edge.Address, [share]));
        }
    }

    public SdpProblem Problem { get; } = new();

    public List<LocalCopies> Copies { get; } = [];

    /// <summary>Null for an overlapping member, whose coordinator has its solution.</summary>
    public LocalSolution? Read(int member, ReadOnlySpan<double> solution) => terms[member]?.Read(x[member], solution);
}

/// <summary>The variables of a clique that one overlap brings to consensus; each has a penalty ρ of its own.</summary>
/// <param name="Coordinator">The overlap's address.</param>
internal sealed record LocalCopies(int Coordinator, MatrixVariable[] Variables)
{
    public int Length { get; } = Variables.Sum(variable => variable.Count);
}
