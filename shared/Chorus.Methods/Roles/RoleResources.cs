using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;

namespace Chorus.Methods.Roles;

/// <summary>What a host lets a role compute with. No result depends on it.</summary>
/// <param name="BudgetBytes">The most that the role's solver may take.</param>
public sealed record RoleResources(long BudgetBytes)
{
    public static RoleResources Unlimited { get; } = new(long.MaxValue);

    /// <summary>Null if each front takes its own memory.</summary>
    public WorkspacePool? Pool { get; init; }

    /// <summary>Null on a board, whose other cores belong to the control loop.</summary>
    public SpareCores? SpareCores { get; init; }
}
