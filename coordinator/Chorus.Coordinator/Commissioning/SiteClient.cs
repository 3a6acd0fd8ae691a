using System.Runtime.CompilerServices;
using Chorus.Coordinator.Network;
using Chorus.Methods.Roles;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Commissioning;

/// <summary>
/// The operator on a site's network. It runs one script, a routine that asks the boards and directs runs on them.
/// </summary>
/// <param name="random">Draws the ids of requests and runs.</param>
internal sealed class SiteClient(IOutbox outbox, Func<ulong> random, Func<SiteClient, Routine> script) : INode
{
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromMilliseconds(500);

    private readonly Dictionary<string, Challenge> challenges = [];
    private readonly Dictionary<string, Request> requests = [];
    private readonly Dictionary<string, Sighting> sightings = [];

    /// <summary>The verb that each node was sent, by request.</summary>
    private readonly Dictionary<(ulong Request, string Node), Verb> asked = [];
    private Routine? running;
    private (Func<bool> Condition, Action Resume)? waiting;
    private RunDirector? director;
    private ulong request;

    public TimeSpan Now { get; private set; }

    public bool IsDone => running?.IsCompleted == true;

    /// <summary>Where the script waits for the boards.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>Every node that the broker has told of, by name, whether or not the site file lists it.</summary>
    public IReadOnlyDictionary<string, Sighting> Sightings => sightings;

    /// <summary>
    /// Hears every reply with its node and the verb that it answers: also one that is late or stale, or comes from a
    /// twin.
    /// </summary>
    public Action<string, Verb, SiteReply>? Replied { get; set; }

    /// <summary>
    /// Has the nodes' standings added to the <see cref="Sightings"/>, which otherwise know only who is connected.
    /// </summary>
    public void FollowEveryone() => outbox.Follow(null);

    public string NewSecret() => $"{random():x16}{random():x16}";

    /// <summary>
    /// Sends each board its command until it answers, or patience ends. A board that never answered maps to null.
    /// </summary>
    /// <param name="ids">Of subsystems, or names from the <see cref="Sightings"/>.</param>
    public async Routine<Dictionary<string, SiteReply?>> Ask(IReadOnlyCollection<string> ids, Func<string, SiteCommand> command, TimeSpan? patience = null)
    {
        request = random();
        requests.Clear();
        var nodes = ids.ToDictionary(id => id, id => sightings.ContainsKey(id) ? id : NodeName.Of(id));
        foreach (var (id, node) in nodes)
        {
            requests[node] = new Request(command(id));
            if (Replied is not null)
            {
                asked[(request, node)] = requests[node].Command.Verb;
            }
        }

        var deadline = Now + (patience ?? Patience);
        await Until(() => Now >= deadline || requests.Values.All(open => open.Reply is not null));
        var replies = ids.ToDictionary(id => id, id => requests[nodes[id]].Reply);
        requests.Clear();
        return replies;
    }

    public async Routine Direct(Supervisor supervisor, Placement placement, TimeSpan silence)
    {
        director = new RunDirector(random(), supervisor, placement, silence, outbox, Now);
        await Until(() => director.IsDone);
        director = null;
    }

    public Wait Delay(TimeSpan time)
    {
        var end = Now + time;
        return Until(() => Now >= end);
    }

    public void Handle(LinkEvent happened, TimeSpan now)
    {
        director?.Handle(happened, now);
        switch (happened)
        {
            case PacketArrived(var from, { Kind: PacketKind.Reply, Frames: [var json] } packet)
                when SiteJson.TryRead(json.Span, SiteJson.Default.SiteReply) is { } reply:
                Accept(from, packet.Run, reply, now);
                break;
            case PresenceChanged(var node, var isOnline) when NodeName.IsValid(node):
                sightings[node] = SightingOf(node) with { IsOnline = isOnline };
                break;
            case StateArrived(var node, var json, var isRetained) when NodeName.IsValid(node):
                sightings[node] = new Sighting(
                    SightingOf(node).IsOnline || !isRetained,
                    SiteJson.TryRead(json, SiteJson.Default.Standing));
                break;
        }
    }

    public bool Step(TimeSpan now)
    {
        Now = now;
        running ??= script(this);
        bool busy = director?.Step(now) ?? false;
        if (waiting is var (condition, resume) && condition())
        {
            (waiting, busy) = (null, true);
            resume();
        }

        foreach (var (node, open) in requests)
        {
            if (open.Reply is null && now >= open.SendAt)
            {
                open.SendAt = now + RetryPeriod;
                var command = open.Command with { Challenge = challenges.GetValueOrDefault(node) };
                outbox.Send(node, new Packet(PacketKind.Command, request, 0, 0, [SiteJson.Write(command, SiteJson.Default.SiteCommand)]));
            }
        }

        running.GetResult();
        return busy;
    }

    private void Accept(string from, ulong answered, SiteReply reply, TimeSpan now)
    {
        var open = answered == request ? requests.GetValueOrDefault(from) : null;
        if (open is { Reply: null })
        {
            bool hasNewChallenge = reply.Stale && reply.Status.Challenge != challenges.GetValueOrDefault(from);
            open.SendAt = hasNewChallenge ? now : open.SendAt;
            open.Reply = reply.Stale ? null : reply;
            challenges[from] = reply.Status.Challenge;
        }

        if (asked.TryGetValue((answered, from), out var verb))
        {
            challenges[from] = reply.Status.Challenge;
            Replied?.Invoke(from, verb, reply);
        }
    }

    private Sighting SightingOf(string node) => sightings.GetValueOrDefault(node) ?? new Sighting(IsOnline: false, null);

    private Wait Until(Func<bool> condition) => new(this, condition);

    internal sealed class Wait(SiteClient client, Func<bool> condition) : INotifyCompletion
    {
        public bool IsCompleted => condition();

        public Wait GetAwaiter() => this;

        public void OnCompleted(Action continuation) => client.waiting = (condition, continuation);

        public void GetResult() => client.waiting = null;
    }

    /// <summary>What the broker has told of one node.</summary>
    internal sealed record Sighting(bool IsOnline, Standing? Standing);

    private sealed record Request(SiteCommand Command)
    {
        public TimeSpan SendAt { get; set; }

        public SiteReply? Reply { get; set; }
    }
}
