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
    /// <param name="budgetBytes">The most that the role's solver may take.</param>
    public static Role Create(RolePlan plan, Subsystem? model, WarmState warm, long budgetBytes) => plan switch
    {
        SubsystemPlan subsystem => Subsystem(subsystem, model, warm, budgetBytes),
        CliquePlan clique => Clique(clique, budgetBytes),
        EdgePlan edge => Edge(edge, warm),
        _ => throw new ArgumentOutOfRangeException(nameof(plan)),
    };

    private static SubsystemRole Subsystem(SubsystemPlan plan, Subsystem? model, WarmState warm, long budgetBytes)
    {
        if (model is null)
        {
            throw new ProtocolException($"This node has no model of '{plan.Id}'.");
        }

        // The proofs come first: once they have gains, a command to rescale is theirs.
        var role = new SubsystemRole(plan, model) { BudgetBytes = budgetBytes };
        role.Parties =
        [
            new ProofSubsystem(role),
            new AdmmSubsystem(role, warm),
            new InteriorSubsystem(role),
            new ObserverSubsystem(role),
        ];
        return role;
    }

    private static CliqueRole Clique(CliquePlan plan, long budgetBytes)
    {
        var role = new CliqueRole(plan) { BudgetBytes = budgetBytes };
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
