using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>The coordinator of an overlapping edge. A clique's slot holds its free block on that edge.</summary>
internal sealed class EdgeOverlap(EdgeRole role, AdmmCommand start, WarmState warm)
    : Overlap(role, role.Plan.Key, role.Plan.Cliques, [role.Plan.Entries], start, warm)
{
    /// <summary>
    /// The paper's y-update for an edge. The cliques' blocks must sum to zero, so y_k = v_k − mean(v).
    /// </summary>
    protected override async Routine<double[]> UpdateY(double[] v, RoundCommand command, RoundReport report)
    {
        var mean = new double[SlotLength];
        for (int i = 0; i < v.Length; i++)
        {
            mean[i % SlotLength] += v[i] / Slots;
        }

        var y = new double[v.Length];
        for (int i = 0; i < v.Length; i++)
        {
            y[i] = v[i] - mean[i % SlotLength];
        }

        return y;
    }
}
