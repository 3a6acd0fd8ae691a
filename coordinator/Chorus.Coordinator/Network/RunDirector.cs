using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Coordinator.Network;

/// <summary>
/// The operator's side of a run over the network: hands out the plans, hosts the supervisor, and watches every node.
/// A node that fails ends the run with its name; a design without it would be a design for another plant.
/// </summary>
public sealed class RunDirector : INode
{
    public static readonly TimeSpan DefaultSilence = TimeSpan.FromSeconds(20);

    /// <summary>Boards report work twice within a silence, so this many without any report are a deadlock.</summary>
    private const int DeadlockSilences = 4;

    /// <summary>How long a node whose last will has arrived gets to reconnect.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    /// <summary>How long the end of a run is repeated.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2);

    private readonly ulong run;
    private readonly Supervisor supervisor;
    private readonly TimeSpan silence;
    private readonly RunSession session;
    private readonly Dictionary<string, string> idOf;
    private readonly HashSet<string> offline = [];
    private readonly HashSet<string> departed = [];
    private TimeSpan? linkDownSince;
    private TimeSpan? endingSince;
    private TimeSpan lastWork;
    private ChorusException? failure;

    public RunDirector(
        ulong run,
        Supervisor supervisor,
        Placement placement,
        TimeSpan silence,
        IOutbox outbox,
        TimeSpan now)
    {
        this.run = run;
        this.supervisor = supervisor;
        this.silence = silence;
        lastWork = now;
        idOf = placement.Hosts.ToDictionary(host => host.Name, host => host.Id);
        var routes = supervisor.Graph.Roles.Select(plan => placement.RouteTo(plan.Address));
        session = new RunSession(run, routes, isOperator: true, outbox, now);
        session.Roles.Add(supervisor);
        foreach (var host in placement.Hosts)
        {
            session.Send(host.Name, StartFor(host, placement));
        }
    }

    /// <summary>
    /// The supervisor has its result, and the nodes have been released. After a failure <see cref="Step"/> throws
    /// instead.
    /// </summary>
    public bool IsDone { get; private set; }

    public void Handle(LinkEvent happened, TimeSpan now)
    {
        switch (happened)
        {
            case PacketArrived(var from, var packet) when packet.Run == run && idOf.ContainsKey(from):
                offline.Remove(from);
                Guard(() => Accept(from, packet, now));
                break;
            case PresenceChanged { Online: false } presence:
                offline.Add(presence.Node);
                break;
            case PresenceChanged presence:
                offline.Remove(presence.Node);
                break;
            case LinkChanged link:
                linkDownSince = link.Up ? null : now;
                offline.Clear();
                session.Excuse(now);
                lastWork = now;
                break;
        }
    }

    public bool Step(TimeSpan now)
    {
        if (endingSince is null)
        {
            Advance(now);
        }

        session.Flush(now);
        if (failure is not null)
        {
            throw failure;
        }

        IsDone = endingSince is { } since && (departed.Count == idOf.Count || now - since > Farewell);
        return endingSince is null && session.Roles.HasWork;
    }

    private StartFrame StartFor(Host host, Placement placement)
    {
        var hosted = host.Roles.Select(plan => plan.Address);
        var contacts = host.Roles.SelectMany(plan => plan.Contacts).Append(RolePlan.SupervisorAddress).Except(hosted);
        return new StartFrame(silence, [.. host.Roles], [.. contacts.Select(placement.RouteTo)]);
    }

    /// <summary>Lets the supervisor work, and begins to end the run once it has finished or failed.</summary>
    private void Advance(TimeSpan now)
    {
        Guard(session.Roles.Work);
        if (failure is null && !supervisor.IsFinished)
        {
            bool hasSwept = session.Flush(now);
            if (hasSwept)
            {
                failure = FindSilence(now);
            }
        }

        if (supervisor.IsFinished || failure is not null)
        {
            endingSince = now;
            foreach (string node in idOf.Keys)
            {
                session.Send(node, new EndFrame());
            }
        }
    }

    private void Accept(string from, Packet packet, TimeSpan now)
    {
        if (UnknownRunPacket.TryUnpack(packet) is not null)
        {
            NoteDeparture(from);
        }
        else if (packet.Kind == PacketKind.Stream)
        {
            AcceptFrames(from, packet, now);
        }
    }

    private void NoteDeparture(string node)
    {
        if (endingSince is not null)
        {
            departed.Add(node);
            return;
        }

        failure ??= ChorusException.Failed(
            $"Board {Named(node)} left the run: it restarted, or two boards use its id.");
    }

    private void AcceptFrames(string from, Packet packet, TimeSpan now)
    {
        var frames = session.Accept(from, packet, now);
        if (session.Roles.HasWork || frames.Count > 0)
        {
            lastWork = now;
        }

        if (frames.OfType<FaultFrame>().FirstOrDefault() is { } fault)
        {
            failure ??= Explain(from, fault);
        }
    }

    private ChorusException Explain(string from, FaultFrame fault)
    {
        if (fault.SilentPeer.Length > 0)
        {
            return ChorusException.Failed(
                $"Board {Named(fault.SilentPeer)} did not answer board {Named(from)} for {silence.TotalSeconds} s.");
        }

        if (supervisor.GreetingFor is { } task)
        {
            return ChorusException.Outdated($"Upgrade chorus-agent on {Named(from)}: its release cannot {task}.");
        }

        return new ChorusException(fault.Code, $"Board {Named(from)}: {Wording.Printable(fault.Cause)}");
    }

    private ChorusException? FindSilence(TimeSpan now)
    {
        if (linkDownSince is { } since)
        {
            return now - since > silence
                ? ChorusException.Failed($"The broker has been unreachable for {silence.TotalSeconds} s.")
                : null;
        }

        if (SilentNodes(now) is { } silent)
        {
            string boards = Wording.List(silent.ConvertAll(node => idOf[node]));
            return ChorusException.Failed(offline.Contains(silent[0])
                ? $"No answer from board {boards}: it is disconnected from the broker."
                : $"No answer from board {boards} for {silence.TotalSeconds} s.");
        }

        return now - lastWork > DeadlockSilences * silence
            ? ChorusException.Failed("Every board answers, but all are waiting: one has broken the protocol.")
            : null;
    }

    /// <summary>Null if there are none, so that a healthy run makes no list.</summary>
    private List<string>? SilentNodes(TimeSpan now)
    {
        List<string>? silent = null;
        foreach (var (node, stream) in session.Streams)
        {
            var limit = offline.Contains(node) && Grace < silence ? Grace : silence;
            if (stream.IsSilent(now, limit))
            {
                silent ??= [];
                silent.Add(node);
            }
        }

        return silent;
    }

    private void Guard(Action action)
    {
        try
        {
            action();
        }
        catch (Exception e) when (e is ProtocolException or IndexOutOfRangeException or ArgumentException)
        {
            failure ??= ChorusException.Failed($"A board broke the protocol. {e.Message}");
        }
    }

    private string Named(string node) => Wording.Quote(idOf.GetValueOrDefault(node, node));
}
