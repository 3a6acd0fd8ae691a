using Chorus.Methods.Formulation;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Interior;

/// <summary>
/// A clique's front in the interior method: (its share of F) + Σ S_children − S_own ⪰ 0, with a free symmetric S on
/// each separator. It shares S_own and the separator's X with its parent, in that order.
/// </summary>
/// <param name="ChildMaps">
/// Where each child's shared unknowns lie in this front: first the residents, then the child cliques.
/// </param>
internal sealed record CliqueFront(SdpProblem Problem, List<int[]> ChildMaps)
{
    public static CliqueFront Build(CliquePlan plan, Matrix[] couplings, Port[] ports)
    {
        var problem = new SdpProblem();
        int[] residents = plan.Residents;
        int[] separator = plan.Separator;
        var below = Array.ConvertAll(plan.Children, child => problem.Symmetric(Order(child.Separator)));
        var j = new MatrixVariable[ports.Length];
        var x = new MatrixVariable[ports.Length];
        foreach (int i in residents)
        {
            j[i] = problem.Symmetric(ports[i].Order);
            x[i] = problem.Symmetric(ports[i].States);
        }

        problem.BeginShared();
        var above = problem.Symmetric(Order(separator));
        foreach (int i in separator)
        {
            x[i] = problem.Symmetric(ports[i].States);
        }

        var block = new CliqueBlock(problem, plan, couplings, ports, x);
        block.Inequality.WithMargin(0, block.Inequality.Order);
        block.AddOnSeparator(above, separator, -1);
        var maps = new List<int[]>();
        foreach (int i in residents)
        {
            block.Inequality.Add(j[i], block.Offsets[i], block.Offsets[i]);
            maps.Add(Indices([x[i], j[i]]));
        }

        for (int c = 0; c < below.Length; c++)
        {
            block.AddOnSeparator(below[c], plan.Children[c].Separator, 1);
            maps.Add(Indices([below[c], .. Array.ConvertAll(plan.Children[c].Separator, i => x[i])]));
        }

        return new CliqueFront(problem, maps);

        int Order(int[] members) => members.Sum(i => ports[i].Order);
    }

    private static int[] Indices(params ReadOnlySpan<MatrixVariable> variables)
    {
        int count = 0;
        foreach (var variable in variables)
        {
            count += variable.Count;
        }

        var indices = new int[count];
        int at = 0;
        foreach (var variable in variables)
        {
            for (int i = 0; i < variable.Count; i++, at++)
            {
                indices[at] = variable.Offset + i;
            }
        }

        return indices;
    }
}
