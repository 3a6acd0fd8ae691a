using Chorus.Methods.Roles;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Observers;

/// <summary>A clique's party in making controllers: it tells each member how hard the others pull at it.</summary>
internal sealed class ObserverClique(CliqueRole role) : IParty
{
    public Routine? TryHandle(Message command) => command.Kind == MessageKind.Observe ? TellPulls() : null;

    private async Routine TellPulls()
    {
        var members = role.Plan.Members;
        var covariances = new Matrix[members.Length];
        for (int i = 0; i < members.Length; i++)
        {
            var message = await role.Member(i).Receive(MessageKind.Covariance);
            covariances[i] = CovarianceMessage.Read(message, members[i].States).Covariance;
        }

        var pulls = Array.ConvertAll(members, member => new Matrix(member.States, member.States));
        foreach (var (c, (to, from)) in role.Plan.Couplings.Index())
        {
            pulls[to] += role.Couplings[c].Congruence(covariances[from]);
        }

        for (int i = 0; i < members.Length; i++)
        {
            role.Member(i).Send(new CovarianceMessage(pulls[i]));
        }
    }
}
