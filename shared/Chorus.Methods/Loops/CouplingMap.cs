using Chorus.Methods.Formulation;
using Chorus.Methods.Proofs;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Loops;

/// <summary>
/// Where the couplings meet a <see cref="Loop"/>, whose states are not those that the cliques know of. A coupling A_ij
/// acts on the joined states as Into_i·A_ij·From_j.
/// </summary>
/// <param name="BoardStates">Of the model, and not of the plant: no coupling may read these.</param>
internal sealed record CouplingMap(Matrix Into, Matrix From, int[] BoardStates)
{
    /// <summary>Null for a loop that has just the states of the plan.</summary>
    public static CouplingMap? Of(Loop loop, int planStates)
    {
        if (loop.IsPlain && loop.States == planStates)
        {
            return null;
        }

        var into = new Matrix(loop.States, planStates);
        var from = new Matrix(planStates, loop.States);
        foreach (int state in loop.PhysicalStates)
        {
            // Leaving out the rows that nothing drives keeps their part of C from the cliques.
            bool isDriven = loop.Subsystem.Incoming.Any(c => !c.A.Block(state, 0, 1, c.A.Columns).IsZero);
            into[state, state] = isDriven ? 1 : 0;
            from[state, state] = 1;
        }

        return new CouplingMap(into, from, loop.BoardStates);
    }

    public Port Apply(Port port) => port with { Left = port.Left * Into, Basis = From * port.Basis };

    public ClaimPort Apply(ClaimPort port) =>
        port with { Left = port.Left * Into, Right = From * port.Right, Unread = BoardStates };
}
