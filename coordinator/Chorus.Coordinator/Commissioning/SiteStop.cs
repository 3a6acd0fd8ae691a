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
public sealed class SiteStop(
    SiteClient client,
    string[] boards,
    (string When, string Who) signature,
    Action<string> warn)
{
    /// <summary>Longer than the time between two heartbeats, so that no driving board goes unheard.</summary>
    private static readonly TimeSpan Listening = TimeSpan.FromMilliseconds(750);
    private static readonly TimeSpan Round = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private readonly Dictionary<string, string> idOf = boards.ToDictionary(NodeName.Of);

    /// <summary>By node, and then by boot.</summary>
    private readonly Dictionary<string, Dictionary<string, Agent>> agents = [];

    private IEnumerable<string> Online => client.Sightings.Where(node => node.Value.IsOnline).Select(node => node.Key);

    /// <summary>Those that are listed, have answered, or are connected.</summary>
    private IEnumerable<string> Nodes => idOf.Keys.Union(agents.Keys).Union(Online);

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
        while (client.Now < began + TimeToKeepAsking());

        client.Replied = null;
        WarnOfSurprises();
        return Conclude();
    }

    private TimeSpan TimeToKeepAsking() => Nodes.All(IsSafe) ? Listening : client.Patience;

    private string Id(string node) => idOf.GetValueOrDefault(node, node);

    private List<Agent> AgentsOf(string node) => agents.TryGetValue(node, out var found) ? [.. found.Values] : [];

    private void Hear(string node, Verb verb, SiteReply reply)
    {
        var challenge = reply.Status.Challenge;
        agents.TryAdd(node, []);
        agents[node].TryAdd(challenge.Boot, new Agent(reply.Status));
        var agent = agents[node][challenge.Boot];
        if (IsNoOlder(challenge, agent.Status.Challenge))
        {
            agent.Status = reply.Status;
        }

        if (verb == Verb.Stop && !reply.Stale)
        {
            agent.HasAccepted = true;
            agent.Refusal = reply.Refusal;
        }
    }

    /// <summary>Replies may overtake each other.</summary>
    private static bool IsNoOlder(Challenge heard, Challenge known) => heard.Count == known.Count
        ? heard.UptimeSeconds.CompareTo(known.UptimeSeconds) >= 0
        : heard.Count > known.Count;

    private bool NeedsStop(string id)
    {
        string node = client.Sightings.ContainsKey(id) ? id : NodeName.Of(id);
        var heard = AgentsOf(node);
        return heard.Count == 0 || LacksTwin(heard) || heard.Any(agent => !agent.HasAccepted || agent.Status.IsDriving);
    }

    /// <summary>One agent has answered, and says that there is another.</summary>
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

    private bool HasDevices(string node) =>
        AgentsOf(node).Any(agent => agent.Status.Standing.State != BoardState.Unwired);

    private void WarnOfSurprises()
    {
        var twins = agents.Keys.Where(node => agents[node].Count > 1);
        Warn(twins, ids => $"More than one agent answered as {ids}. Give each board its own folder of the site.");

        var unlisted = agents.Keys.Where(node => !idOf.ContainsKey(node) && HasDevices(node));
        Warn(unlisted, ids => $"The stop also went to {ids}, which the site file does not list.");

        var leftDriving = client.Sightings
            .Where(node => node.Value.Standing is { IsDriving: true })
            .Select(node => node.Key)
            .Except(Nodes);
        Warn(
            leftDriving,
            ids => $"{ids} is not in the site file, and was driving when it left the broker. If it still has power, "
                + "use the emergency stop.");
    }

    private void Warn(IEnumerable<string> nodes, Func<string, string> sentence)
    {
        List<string> ids = [.. nodes.Select(Id)];
        if (ids.Count > 0)
        {
            warn(sentence(Wording.List(ids)));
        }
    }

    private SiteView Conclude()
    {
        List<string> unsure = [.. Nodes.Where(node => !IsSafe(node)).Select(Id)];
        if (unsure.Count > 0)
        {
            throw ChorusException.Failed(
                $"{Wording.List(unsure)} did not confirm the stop, and may still be driving. Use the emergency stop.");
        }

        var shown = Nodes.Where(node => idOf.ContainsKey(node) || HasDevices(node));
        var view = new SiteView(shown.ToDictionary(Id, WorstReply));
        if (view.Refusals is { } refusals)
        {
            throw ChorusException.Failed($"Stopped, but a restart could arm again. {refusals}.");
        }

        return view;
    }

    /// <summary>Of several agents under one name, one that has refused speaks for all.</summary>
    private SiteReply? WorstReply(string node)
    {
        var heard = AgentsOf(node);
        var worst = heard.Find(agent => agent.Refusal is not null) ?? heard.FirstOrDefault();
        return worst?.Reply;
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
