using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Formulation;

/// <summary>
/// A clique's inequality J_k ⪰ 0 of the paper's chordal decomposition (18), with the couplings that the clique owns.
/// </summary>
internal sealed class CliqueBlock
{
    /// <param name="couplings">The A_ij of <see cref="CliquePlan.Couplings"/>, in the user's units.</param>
    /// <param name="x">Each member's X̃.</param>
    public CliqueBlock(SdpProblem problem, CliquePlan plan, Matrix[] couplings, Port[] ports, MatrixVariable[] x)
    {
        Offsets = new int[ports.Length + 1];
        for (int i = 0; i < ports.Length; i++)
        {
            Offsets[i + 1] = Offsets[i] + ports[i].Order;
        }

        int terms = problem.Unknowns;
        foreach (var (to, from) in plan.Couplings)
        {
            terms += ports[to].Order * ports[from].States * (ports[from].States + 1);
        }

        Inequality = problem.Require(Offsets[^1], terms);
        for (int c = 0; c < couplings.Length; c++)
        {
            var (to, from) = plan.Couplings[c];
            var left = -(ports[to].Left * couplings[c] * ports[from].Basis);
            Inequality.AddProduct(left, x[from], ports[from].Right, Offsets[to], Offsets[from]);
        }
    }

    public Inequality Inequality { get; }

    /// <summary>Each member's first row, and then the order.</summary>
    public int[] Offsets { get; }

    /// <summary>Adds sign·S on the rows of the members at <paramref name="separator"/>.</summary>
    public void AddOnSeparator(MatrixVariable s, int[] separator, double sign)
    {
        var rows = new List<int>();
        foreach (int member in separator)
        {
            for (int row = Offsets[member]; row < Offsets[member + 1]; row++)
            {
                rows.Add(row);
            }
        }

        Inequality.AddScattered(s, rows, sign);
    }
}
