using Chorus.Protocol.Wire;

namespace Chorus.Simulation;

/// <summary>
/// One process on a <see cref="SimNetwork"/>. It feeds its node events and ticks, as the MQTT link does.
/// </summary>
internal sealed class SimEndpoint(SimNetwork network, string name, Action<Exception> failed) : IOutbox
{
    private static readonly TimeSpan TickPeriod = TimeSpan.FromMilliseconds(100);

    /// <summary>What the socket holds for a process that is suspended.</summary>
    private readonly List<LinkEvent> backlog = [];
    private INode? node;
    private HashSet<string>? followed = [];
    private bool stepIsDue;

    public string Name => name;

    /// <summary>Each node's clock has its own origin, and may jump ahead.</summary>
    public TimeSpan ClockOffset { get; set; }

    public TimeSpan Now => network.Now + ClockOffset;

    public bool IsSuspended { get; private set; }

    public void Start(INode started)
    {
        node = started;
        Tick();
    }

    public void End() => node = null;

    public void Suspend() => IsSuspended = true;

    public void Resume()
    {
        IsSuspended = false;
        backlog.ForEach(Deliver);
        backlog.Clear();
    }

    public bool Follows(string other) => followed?.Contains(other) ?? true;

    public void Follow(IReadOnlyCollection<string>? nodes)
    {
        var before = followed;
        followed = nodes?.ToHashSet();
        network.HandOverRetained(this, other => nodes is null || before?.Contains(other) != true);
    }

    public void Send(string to, Packet packet) => network.Send(this, to, packet);

    public void Announce(Bulletin bulletin, byte[] json)
    {
        if (bulletin == Bulletin.State)
        {
            network.PublishState(this, json);
        }
    }

    public void Deliver(LinkEvent happened)
    {
        if (IsSuspended)
        {
            backlog.Add(happened);
            return;
        }

        Guard(() => node?.Handle(happened, Now));
        Wake();
    }

    /// <summary>Runs a part of the process. An exception ends it.</summary>
    public void Guard(Action action)
    {
        try
        {
            action();
        }
        catch (Exception e)
        {
            network.Kill(this);
            failed(e);
        }
    }

    private void Tick()
    {
        if (node is not null)
        {
            Wake();
            network.After(TickPeriod, Tick);
        }
    }

    /// <summary>Steps the node once the other events of this instant are in.</summary>
    private void Wake()
    {
        if (!stepIsDue)
        {
            stepIsDue = true;
            network.After(TimeSpan.Zero, () => Guard(Step));
        }
    }

    private void Step()
    {
        stepIsDue = false;
        if (!IsSuspended && node?.Step(Now) == true)
        {
            Wake();
        }
    }
}
