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
internal sealed class RunDirector : INode
{
    public static readonly TimeSpan DefaultSilence = TimeSpan.FromSeconds(20);

    /// <summary>How long a node whose last will has arrived gets to reconnect, and how long the end of a run is repeated.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5), Farewell = TimeSpan.FromSeconds(2);

    private readonly ulong run;
    private readonly Supervisor supervisor;
    private readonly TimeSpan silence;
    private readonly RunSession session;
    private readonly Dictionary<string, string> idOf;
    private readonly HashSet<string> offline = [], departed = [];
    private TimeSpan? linkDownSince, endingSince;
    private TimeSpan lastWork;
    private ChorusException? failure;

    public RunDirector(ulong run, Supervisor supervisor, Placement placement, TimeSpan silence, IOutbox outbox, TimeSpan now)
    {
        this.run = run;
        this.supervisor = supervisor;
        this.silence = silence;
        lastWork = now;
        idOf = placement.Hosts.ToDictionary(host => host.Name, host => host.Id);
        session = new RunSession(run, supervisor.Graph.Roles.Select(plan => placement.RouteTo(plan.Address)), isOperator: true, outbox, now);
        session.Roles.Add(supervisor);
        foreach (var host in placement.Hosts)
        {
            var contacts = host.Roles.SelectMany(plan => plan.Contacts).Append(RolePlan.SupervisorAddress).Distinct()
                .Except(host.Roles.Select(plan => plan.Address));
            session.Send(host.Name, new StartFrame(silence, [.. host.Roles], [.. contacts.Select(placement.RouteTo)]));
        }
    }

    /// <summary>The supervisor has its result, and the nodes have been released. After a failure <see cref="Step"/> throws instead.</summary>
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
            Guard(session.Roles.Work);
            failure ??= !supervisor.IsFinished && session.Flush(now) ? FindSilence(now) : null;
            if (supervisor.IsFinished || failure is not null)
            {
                endingSince = now;
                foreach (string node in idOf.Keys)
                {
                    session.Send(node, new EndFrame());
                }
            }
        }

        session.Flush(now);
        if (failure is not null)
        {
            throw failure;
        }

        IsDone = endingSince is { } since && (departed.Count == idOf.Count || now - since > Farewell);
        return endingSince is null && session.Roles.HasWork;
    }

    private void Accept(string from, Packet packet, TimeSpan now)
    {
        if (packet.Kind == PacketKind.UnknownRun && endingSince is not null)
        {
            departed.Add(from);
        }
        else if (packet.Kind == PacketKind.UnknownRun)
        {
            failure ??= ChorusException.Failed($"Board {Named(from)} left the run: it restarted, or two boards use its id.");
        }
        else if (packet.Kind == PacketKind.Stream && Stream(from, packet, now) is { } fault)
        {
            failure ??= fault.SilentPeer.Length > 0
                ? ChorusException.Failed($"Board {Named(fault.SilentPeer)} did not answer board {Named(from)} for {silence.TotalSeconds} s.")
                : new ChorusException(fault.Code, $"Board {Named(from)}: {Wording.Printable(fault.Cause)}");
        }
    }

    private FaultFrame? Stream(string from, Packet packet, TimeSpan now)
    {
        var frames = session.Accept(from, packet, now);
        lastWork = session.Roles.HasWork || frames.Count > 0 ? now : lastWork;
        return frames.OfType<FaultFrame>().FirstOrDefault();
    }

    private ChorusException? FindSilence(TimeSpan now)
    {
        if (linkDownSince is { } since)
        {
            return now - since > silence ? ChorusException.Failed($"The broker has been unreachable for {silence.TotalSeconds} s.") : null;
        }

        List<string>? silent = null;
        foreach (var (node, stream) in session.Streams)
        {
            if (stream.IsSilent(now, offline.Contains(node) && Grace < silence ? Grace : silence))
            {
                (silent ??= []).Add(node);
            }
        }

        return silent is null && now - lastWork > 4 * silence ? ChorusException.Failed("Every board answers, but all are waiting: one has broken the protocol.")
            : silent is null ? null : ChorusException.Failed(
            $"No answer from board {Wording.List(silent.ConvertAll(node => idOf[node]))}"
            + (offline.Contains(silent[0]) ? ": it is disconnected from the broker." : $" for {silence.TotalSeconds} s."));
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
