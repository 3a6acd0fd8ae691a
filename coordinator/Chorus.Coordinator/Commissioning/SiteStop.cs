using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Commissioning;

/// <summary>
/// Stops everyone who listens: the boards of the site file, any other node on the site's topics, and every agent that
/// answers to one name. It succeeds only when each has written its safe outputs, and it needs no journal.
/// </summary>
/// <param name="boards">The ids that the site file lists.</param>
internal sealed class SiteStop(SiteClient client, string[] boards, (string When, string Who) signature, Action<string> warn)
{
    /// <summary>Longer than the time between two heartbeats, so that no driving board goes unheard.</summary>
    private static readonly TimeSpan Listening = TimeSpan.FromMilliseconds(750);
    private static readonly TimeSpan Round = TimeSpan.FromMilliseconds(250), Pause = TimeSpan.FromMilliseconds(50);

    private readonly Dictionary<string, string> idOf = boards.ToDictionary(NodeName.Of);

    /// <summary>By node, and then by boot.</summary>
    private readonly Dictionary<string, Dictionary<string, Agent>> agents = [];

    private IEnumerable<string> Nodes =>
        idOf.Keys.Union(agents.Keys).Union(client.Sightings.Where(node => node.Value.IsOnline).Select(node => node.Key));

    public async Routine<SiteView> Run()
    {
        client.Replied = Hear;
        client.FollowEveryone();
        var stop = new SiteCommand(Verb.Stop) { When = signature.When, Who = signature.Who, WholeSite = true };
        var began = client.Now;
        do
        {
            await client.Ask([.. Nodes.Select(Id)], id => NeedsStop(id) ? stop : new SiteCommand(Verb.Status), Round);
            await client.Delay(Pause);
        }
        while (client.Now < began + (Nodes.All(IsSafe) ? Listening : client.Patience));

        client.Replied = null;
        return Conclude();
    }

    private string Id(string node) => idOf.GetValueOrDefault(node, node);

    private List<Agent> AgentsOf(string node) => agents.TryGetValue(node, out var found) ? [.. found.Values] : [];

    private void Hear(string node, Verb verb, SiteReply reply)
    {
        var challenge = reply.Status.Challenge;
        agents.TryAdd(node, []);
        agents[node].TryAdd(challenge.Boot, new Agent(reply.Status));
        var agent = agents[node][challenge.Boot];
        if ((challenge.Count, challenge.UptimeSeconds).CompareTo(
                (agent.Status.Challenge.Count, agent.Status.Challenge.UptimeSeconds)) >= 0)
        {
            agent.Status = reply.Status;
        }

        if (verb == Verb.Stop && !reply.Stale)
        {
            agent.HasAccepted = true;
            agent.Refusal = reply.Refusal;
        }
    }

    private bool NeedsStop(string id)
    {
        string node = client.Sightings.ContainsKey(id) ? id : NodeName.Of(id);
        var heard = AgentsOf(node);
        return heard.Count == 0 || LacksTwin(heard) || heard.Any(agent => !agent.HasAccepted || agent.Status.IsDriving);
    }

    private static bool LacksTwin(List<Agent> heard) => heard is [{ Status.HasTwin: true }];

    private bool IsSafe(string node)
    {
        var heard = AgentsOf(node);
        if (heard.Count == 0)
        {
            return !idOf.ContainsKey(node) && client.Sightings[node].Standing is { State: BoardState.Unwired };
        }

        return !LacksTwin(heard)
            && heard.All(agent => agent is { HasAccepted: true, Status: { IsDriving: false, OutputsSafe: true } });
    }

    private SiteView Conclude()
    {
        Warn(
            agents.Keys.Where(node => agents[node].Count > 1),
            "More than one agent answered as {0}. Give each board its own folder of the site.");
        Warn(
            agents.Keys.Where(node =>
                !idOf.ContainsKey(node)
                && AgentsOf(node).Any(agent => agent.Status.Standing.State != BoardState.Unwired)),
            "The stop also went to {0}, which the site file does not list.");
        Warn(
            client.Sightings.Where(node => node.Value.Standing is { IsDriving: true }).Select(node => node.Key).Except(Nodes),
            "{0} is not in the site file, and was driving when it left the broker. If it still has power, "
            + "use the emergency stop.");

        List<string> unsure = [.. Nodes.Where(node => !IsSafe(node)).Select(Id)];
        if (unsure.Count > 0)
        {
            throw ChorusException.Failed(
                $"{Wording.List(unsure)} did not confirm the stop, and may still be driving. Use the emergency stop.");
        }

        var replies = Nodes
            .Where(node =>
                idOf.ContainsKey(node) || AgentsOf(node).Any(agent => agent.Status.Standing.State != BoardState.Unwired))
            .ToDictionary(
                Id,
                node =>
                    AgentsOf(node).OrderBy(agent => agent.Refusal is null).Select(agent => agent.Reply).FirstOrDefault());
        var view = new SiteView(replies);
        return view.Refusals is { } refusals
            ? throw ChorusException.Failed($"Stopped, but a restart could arm again. {refusals}.")
            : view;
    }

    private void Warn(IEnumerable<string> nodes, string format)
    {
        List<string> ids = [.. nodes.Select(Id)];
        if (ids.Count > 0)
        {
            warn(string.Format(format, Wording.List(ids)));
        }
    }

    /// <summary>One process that has answered.</summary>
    private sealed class Agent(BoardStatus first)
    {
        public BoardStatus Status { get; set; } = first;

        public bool HasAccepted { get; set; }

        public string? Refusal { get; set; }

        public SiteReply Reply => new(Status, Refusal);
    }
}
