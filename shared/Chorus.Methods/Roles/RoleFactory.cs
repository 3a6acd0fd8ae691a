using Chorus.Methods.Admm;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

internal static class RoleFactory
{
    /// <param name="model">The subsystem of the board that hosts the role; null on a node without one.</param>
    public static Role Create(RolePlan plan, Subsystem? model, WarmState warm) => plan switch
    {
        SubsystemPlan subsystem => new SubsystemRole(subsystem, model ?? throw new ProtocolException($"This node has no model of '{subsystem.Id}'."), warm),
        CliquePlan clique => new CliqueRole(clique),
        EdgePlan edge => new EdgeRole(edge, warm),
        _ => throw new ArgumentOutOfRangeException(nameof(plan)),
    };
}
