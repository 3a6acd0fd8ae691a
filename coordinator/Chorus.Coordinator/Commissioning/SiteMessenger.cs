using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;

namespace Chorus.Coordinator.Commissioning;

/// <summary>Sends commands that are signed for the boards' logs, and gathers the answers into a view.</summary>
internal sealed class SiteMessenger(SiteClient client, SitePlan site, Func<(string When, string Who)> who)
{
    public Routine<SiteView> AskAll(SiteCommand command) => AskAll(_ => command);

    public Routine<SiteView> AskAll(Func<string, SiteCommand> commandFor) => Ask(site.Boards, commandFor);

    public Routine<SiteView> Ask(string[] ids, SiteCommand command) => Ask(ids, _ => command);

    public async Routine<SiteView> Ask(string[] ids, Func<string, SiteCommand> commandFor)
    {
        var replies = await client.Ask(ids, id => Signed(commandFor(id)));
        return new SiteView(replies);
    }

    private SiteCommand Signed(SiteCommand command) => command with { When = who().When, Who = who().Who };
}
