using Chorus.Methods.Interior;
using Chorus.Model;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>
/// A role that serves the supervisor, by handing each command to the party whose method it belongs to.
/// </summary>
internal abstract class ServingRole(int address) : Role(address)
{
    /// <summary>In the order in which they are asked.</summary>
    public IParty[] Parties { get; set; } = [];

    /// <summary>A method that starts replaces this, so a role holds the memory of only one at a time.</summary>
    public IRunningMethod? Running { get; set; }

    public RoleResources Resources { get; init; } = RoleResources.Unlimited;

    /// <summary>Its front, until a parent on the same host has taken it over.</summary>
    public TreeFront? OfferedFront { get; set; }

    /// <summary>Names the kind of role in an error.</summary>
    protected abstract string Description { get; }

    public sealed override async Routine Run()
    {
        await Begin();
        while (true)
        {
            await Handle(await Supervisor.Next());
        }
    }

    /// <summary>
    /// A plan foretells only the size of a plain design. Variants, observers and wiring make larger problems.
    /// </summary>
    public void RequireRoomFor(SdpProblem problem) => RequireRoom(problem.WorkspaceBytes);

    public void RequireRoom(long bytes)
    {
        if (bytes > Resources.BudgetBytes)
        {
            throw ChorusException.BadInput(
                $"{Description} needs {bytes / Limits.Mebibyte + 1} MiB for this problem, and has "
                + $"{Resources.BudgetBytes / Limits.Mebibyte}. "
                + "Raise memory_mb or --memory-mb, or split large subsystems.");
        }
    }

    /// <summary>What every run starts with, whatever its method.</summary>
    protected virtual Routine Begin() => Routine.Completed;

    private Routine Handle(Message command)
    {
        if (command.Kind == MessageKind.Greet)
        {
            Supervisor.Send(new Greeting());
            return Routine.Completed;
        }

        foreach (var party in Parties)
        {
            if (party.TryHandle(command) is { } work)
            {
                return work;
            }
        }

        throw new ProtocolException($"{Description} cannot act on {command.Kind} now.");
    }
}
