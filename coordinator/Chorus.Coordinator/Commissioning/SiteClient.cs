using System.Runtime.CompilerServices;
using Chorus.Coordinator.Network;
using Chorus.Methods.Roles;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Commissioning;

/// <summary>When a command was first sent, and when its answer came, by the operator's clock.</summary>
public readonly record struct RoundTrip(TimeSpan Sent, TimeSpan Answered);

/// <summary>
/// The operator on a site's network. It runs one script, a routine that asks the boards and directs runs on them.
/// </summary>
/// <param name="random">Draws the ids of requests and runs.</param>
public sealed class SiteClient(IOutbox outbox, Func<ulong> random, Func<SiteClient, Routine> script) : INode
{
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromMilliseconds(500);

    private readonly Dictionary<string, Challenge> challenges = [];
    private readonly Dictionary<string, Request> requests = [];
    private readonly Dictionary<string, Sighting> sightings = [];

    /// <summary>The verb that each node was sent, by request.</summary>
    private readonly Dictionary<Question, Verb> asked = [];
    private Routine? running;
    private Suspension? waiting;
    private RunDirector? director;
    private ulong request;

    public TimeSpan Now { get; private set; }

    public bool IsDone => running?.IsCompleted == true;

    /// <summary>Where the script waits for the boards.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>Every node that the broker has told of, by name, whether or not the site file lists it.</summary>
    internal IReadOnlyDictionary<string, Sighting> Sightings => sightings;

    /// <summary>
    /// Hears every reply with its node and the verb that it answers: also one that is late or stale, or comes from a
    /// twin.
    /// </summary>
    public Action<string, Verb, SiteReply>? Replied { get; set; }

    /// <summary>Hears of designs that the operator's other programs are running.</summary>
    public Action<ProgressPacket>? DesignHeard { get; set; }

    public bool HasBroker { get; private set; }

    /// <summary>Of the boards that answered the last <see cref="Ask"/>.</summary>
    public Dictionary<string, RoundTrip> RoundTrips { get; private set; } = [];

    /// <summary>
    /// Has the nodes' standings added to the <see cref="Sightings"/>, which otherwise know only who is connected.
    /// </summary>
    public void FollowEveryone() => outbox.Follow(null);

    public string NewSecret() => $"{random():x16}{random():x16}";

    /// <summary>
    /// Sends each board its command until it answers, or patience ends. A board that never answered maps to null.
    /// </summary>
    /// <param name="ids">Of subsystems, or names from the <see cref="Sightings"/>.</param>
    public async Routine<Dictionary<string, SiteReply?>> Ask(
        IReadOnlyCollection<string> ids,
        Func<string, SiteCommand> command,
        TimeSpan? patience = null)
    {
        request = random();
        requests.Clear();
        var nodes = ids.ToDictionary(id => id, id => sightings.ContainsKey(id) ? id : NodeName.Of(id));
        foreach (var (id, node) in nodes)
        {
            requests[node] = new Request(command(id));
            if (Replied is not null)
            {
                asked[new Question(request, node)] = requests[node].Command.Verb;
            }
        }

        var sent = Now;
        var deadline = Now + (patience ?? Patience);
        await Until(() => Now >= deadline || requests.Values.All(open => open.Reply is not null));
        var replies = ids.ToDictionary(id => id, id => requests[nodes[id]].Reply);
        RoundTrips = ids.Where(id => replies[id] is not null)
            .ToDictionary(id => id, id => new RoundTrip(sent, requests[nodes[id]].AnsweredAt));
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
            case PacketArrived(var from, var packet) when ReplyPacket.TryUnpack(packet) is { } answer:
                Accept(from, answer, now);
                break;
            case PacketArrived(NodeName.Operator, var packet) when ProgressPacket.TryUnpack(packet) is { } progress:
                DesignHeard?.Invoke(progress);
                break;
            case LinkChanged(var isUp):
                HasBroker = isUp;
                break;
            case PresenceChanged(var node, var isOnline) when NodeName.IsValid(node):
                sightings[node] = SightingOf(node) with { IsOnline = isOnline };
                break;
            case StateArrived(var node, var json, var isRetained) when NodeName.IsValid(node):
                bool isThere = SightingOf(node).IsOnline || !isRetained;
                sightings[node] = new Sighting(isThere, SiteJson.TryRead(json, SiteJson.Default.Standing));
                break;
        }
    }

    public bool Step(TimeSpan now)
    {
        Now = now;
        running ??= script(this);
        bool busy = director?.Step(now) ?? false;
        if (waiting is { } suspension && suspension.IsOver())
        {
            waiting = null;
            busy = true;
            suspension.Resume();
        }

        SendDueCommands(now);

        // This throws what the script has thrown.
        running.GetResult();
        return busy;
    }

    private void SendDueCommands(TimeSpan now)
    {
        foreach (var (node, open) in requests)
        {
            if (open.Reply is null && now >= open.SendAt)
            {
                open.SendAt = now + RetryPeriod;
                var command = open.Command with { Challenge = challenges.GetValueOrDefault(node) };
                outbox.Send(node, new CommandPacket(request, command).Pack());
            }
        }
    }

    private void Accept(string from, ReplyPacket answer, TimeSpan now)
    {
        var reply = answer.Reply;
        var open = answer.Request == request ? requests.GetValueOrDefault(from) : null;
        if (open is { Reply: null })
        {
            if (!reply.Stale)
            {
                open.Reply = reply;
                open.AnsweredAt = now;
            }
            else if (reply.Status.Challenge != challenges.GetValueOrDefault(from))
            {
                // With a new challenge to quote, there is no need to wait for the retry.
                open.SendAt = now;
            }

            challenges[from] = reply.Status.Challenge;
        }

        if (asked.TryGetValue(new Question(answer.Request, from), out var verb))
        {
            challenges[from] = reply.Status.Challenge;
            Replied?.Invoke(from, verb, reply);
        }
    }

    private Sighting SightingOf(string node) =>
        sightings.GetValueOrDefault(node) ?? new Sighting(IsOnline: false, Standing: null);

    private Wait Until(Func<bool> condition) => new(this, condition);

    /// <summary>What the script awaits; <see cref="Step"/> resumes it once the condition holds.</summary>
    public sealed class Wait(SiteClient client, Func<bool> condition) : INotifyCompletion
    {
        public bool IsCompleted => condition();

        public Wait GetAwaiter() => this;

        public void OnCompleted(Action continuation) => client.waiting = new Suspension(condition, continuation);

        public void GetResult() => client.waiting = null;
    }

    /// <summary>What the broker has told of one node.</summary>
    internal sealed record Sighting(bool IsOnline, Standing? Standing);

    /// <summary>The script while it waits.</summary>
    private readonly record struct Suspension(Func<bool> IsOver, Action Resume);

    /// <summary>One request to one node.</summary>
    private readonly record struct Question(ulong Request, string Node);

    /// <summary>A command that is repeated until it has its reply.</summary>
    private sealed record Request(SiteCommand Command)
    {
        public TimeSpan SendAt { get; set; }

        public SiteReply? Reply { get; set; }

        public TimeSpan AnsweredAt { get; set; }
    }
}
