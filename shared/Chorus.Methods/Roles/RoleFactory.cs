using Chorus.Methods.Admm;
using Chorus.Methods.Interior;
using Chorus.Methods.Observers;
using Chorus.Methods.Proofs;
using Chorus.Methods.TrueCost;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>Builds each role with its party in every method. It is the one place that lists the methods.</summary>
public static class RoleFactory
{
    /// <param name="model">The subsystem of the board that hosts the role; null on a node without one.</param>
    public static Role Create(RolePlan plan, Subsystem? model, WarmState warm, RoleResources resources) => plan switch
    {
        SubsystemPlan own when model is null => throw new ProtocolException($"This node has no model of '{own.Id}'."),
        SubsystemPlan own => WithParties(new SubsystemRole(own, model) { Resources = resources }, warm),
        CliquePlan clique => WithParties(new CliqueRole(clique) { Resources = resources }),
        EdgePlan edge => WithParties(new EdgeRole(edge), warm),
        _ => throw new ArgumentOutOfRangeException(nameof(plan)),
    };

    private static SubsystemRole WithParties(SubsystemRole role, WarmState warm)
    {
        // The proofs come first: once they have gains, a command to rescale is theirs.
        role.Parties =
        [
            new ProofSubsystem(role),
            new AdmmSubsystem(role, warm),
            new InteriorSubsystem(role),
            new ObserverSubsystem(role),
            new CostSubsystem(role),
        ];
        return role;
    }

    private static CliqueRole WithParties(CliqueRole role)
    {
        role.Parties =
        [
            new ProofClique(role),
            new AdmmClique(role),
            new InteriorClique(role),
            new ObserverClique(role),
            new CostClique(role),
        ];
        return role;
    }

    private static EdgeRole WithParties(EdgeRole role, WarmState warm)
    {
        role.Parties = [new AdmmEdge(role, warm)];
        return role;
    }
}
