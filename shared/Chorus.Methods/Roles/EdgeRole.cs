using Chorus.Model.Graph;

namespace Chorus.Methods.Roles;

/// <summary>The coordinator of an edge that several cliques have. It needs no model.</summary>
internal sealed class EdgeRole(EdgePlan plan) : ServingRole(plan.Address)
{
    public EdgePlan Plan => plan;

    protected override string Description => "An edge";
}
