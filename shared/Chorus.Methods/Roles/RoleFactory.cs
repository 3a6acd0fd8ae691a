using Chorus.Methods.Admm;
using Chorus.Methods.Interior;
using Chorus.Methods.Observers;
using Chorus.Methods.Proofs;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>Builds each role with its party in every method. It is the one place that lists the methods.</summary>
public static class RoleFactory
{
    /// <param name="model">The subsystem of the board that hosts the role; null on a node without one.</param>
    public static Role Create(RolePlan plan, Subsystem? model, WarmState warm, MemoryBudget budget) => plan switch
    {
        SubsystemPlan subsystem => Subsystem(subsystem, model, warm, budget),
        CliquePlan clique => Clique(clique, budget),
        EdgePlan edge => Edge(edge, warm),
        _ => throw new ArgumentOutOfRangeException(nameof(plan)),
    };

    private static SubsystemRole Subsystem(SubsystemPlan plan, Subsystem? model, WarmState warm, MemoryBudget budget)
    {
        if (model is null)
        {
            throw new ProtocolException($"This node has no model of '{plan.Id}'.");
        }

        // The proofs come first: once they have gains, a command to rescale is theirs.
        var role = new SubsystemRole(plan, model) { Budget = budget };
        role.Parties =
        [
            new ProofSubsystem(role),
            new AdmmSubsystem(role, warm),
            new InteriorSubsystem(role),
            new ObserverSubsystem(role),
        ];
        return role;
    }

    private static CliqueRole Clique(CliquePlan plan, MemoryBudget budget)
    {
        var role = new CliqueRole(plan) { Budget = budget };
        role.Parties =
            [new ProofClique(role), new AdmmClique(role), new InteriorClique(role), new ObserverClique(role)];
        return role;
    }

    private static EdgeRole Edge(EdgePlan plan, WarmState warm)
    {
        var role = new EdgeRole(plan);
        role.Parties = [new AdmmEdge(role, warm)];
        return role;
    }
}
