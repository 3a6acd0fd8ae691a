using Chorus.Coordinator.Commissioning;
using Chorus.Protocol.Roles;

namespace Chorus.Watch;

/// <summary>Asks the boards how they stand, several times a second, for as long as the page is served.</summary>
internal sealed class SiteMonitor(SiteClient client, SiteState state)
{
    /// <summary>
    /// Beside a silent board, only one round in this many has full patience, so the others' plots move on.
    /// </summary>
    private const int PatientEvery = 10;

    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan PeriodPerBoard = TimeSpan.FromMilliseconds(3);
    private static readonly TimeSpan FullPatience = TimeSpan.FromSeconds(1);

    public async Routine<SiteState> Run()
    {
        client.DesignHeard = state.HearDesign;
        var patience = FullPatience;
        for (long round = 1; ; round++)
        {
            var questions = state.Questions();
            var replies = await client.Ask(questions.Keys, id => questions[id], patience);
            state.Hear(replies, client.RoundTrips, client.HasBroker);

            var slowest = client.RoundTrips.Values.Select(trip => trip.Answered - trip.Sent).DefaultIfEmpty().Max();
            bool hurries = replies.ContainsValue(null) && client.RoundTrips.Count > 0 && round % PatientEvery != 0;
            patience = hurries ? Period + 2 * slowest : FullPatience;
            await client.Delay(Period + PeriodPerBoard * questions.Count);
        }
    }
}
