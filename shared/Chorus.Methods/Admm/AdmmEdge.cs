using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>An overlapping edge's party in ADMM: it coordinates its cliques as an <see cref="EdgeOverlap"/>.</summary>
internal sealed class AdmmEdge(EdgeRole role, WarmState warm) : IParty
{
    private EdgeOverlap? overlap;

    public Routine? TryHandle(Message command) => command.Kind switch
    {
        MessageKind.Admm => Start(AdmmCommand.Read(command)),
        _ => overlap?.TryHandle(command),
    };

    private Routine Start(AdmmCommand command)
    {
        overlap = new EdgeOverlap(role, command, warm);
        overlap.Start(guess: [], command.Warm);
        return Routine.Completed;
    }
}
