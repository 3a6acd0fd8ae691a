using System.Runtime.CompilerServices;
using Chorus.Coordinator.Network;
using Chorus.Coordinator.Supervision;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Commissioning;

/// <summary>The operator on a site's network. It runs one script, a routine that asks the boards and directs runs on them.</summary>
/// <param name="random">Draws the ids of requests and runs.</param>
internal sealed class SiteClient(IOutbox outbox, Func<ulong> random, Func<SiteClient, Routine> script) : INode
{
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromMilliseconds(500);

    private readonly Dictionary<string, Challenge> challenges = [];
    private readonly Dictionary<string, Request> requests = [];
    private Routine? running;
    private (Func<bool> Condition, Action Resume)? waiting;
    private RunDirector? director;
    private ulong request;

    public TimeSpan Now { get; private set; }

    public bool IsDone => running?.IsCompleted == true;

    /// <summary>Where the script waits for the boards.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(5);

    public string NewSecret() => $"{random():x16}{random():x16}";

    /// <summary>Sends each board its command until it answers, or patience ends. A board that never answered maps to null.</summary>
    public async Routine<Dictionary<string, SiteReply?>> Ask(IReadOnlyCollection<string> ids, Func<string, SiteCommand> command, TimeSpan? patience = null)
    {
        request = random();
        requests.Clear();
        foreach (string id in ids)
        {
            requests[NodeName.Of(id)] = new Request(command(id));
        }

        var deadline = Now + (patience ?? Patience);
        await Until(() => Now >= deadline || requests.Values.All(open => open.Reply is not null));
        var replies = ids.ToDictionary(id => id, id => requests[NodeName.Of(id)].Reply);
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
        if (happened is PacketArrived(var from, { Kind: PacketKind.Reply, Frames: [var json] } packet) && packet.Run == request
            && requests.GetValueOrDefault(from) is { Reply: null } open && SiteJson.TryRead(json.Span, SiteJson.Default.SiteReply) is { } reply)
        {
            open.SendAt = reply.Stale && reply.Status.Challenge != challenges.GetValueOrDefault(from) ? now : open.SendAt;
            open.Reply = reply.Stale ? null : reply;
            challenges[from] = reply.Status.Challenge;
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

    private Wait Until(Func<bool> condition) => new(this, condition);

    internal sealed class Wait(SiteClient client, Func<bool> condition) : INotifyCompletion
    {
        public bool IsCompleted => condition();

        public Wait GetAwaiter() => this;

        public void OnCompleted(Action continuation) => client.waiting = (condition, continuation);

        public void GetResult() => client.waiting = null;
    }

    private sealed record Request(SiteCommand Command)
    {
        public TimeSpan SendAt { get; set; }

        public SiteReply? Reply { get; set; }
    }
}
