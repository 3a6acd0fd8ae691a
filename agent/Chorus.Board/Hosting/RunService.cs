using Chorus.Methods.Admm;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Board.Hosting;

/// <summary>
/// A board's side of runs over the network: it hosts the roles that the operator assigns, all within one memory budget.
/// </summary>
/// <param name="model">Asked at the start of each run; null on a node that has no subsystem.</param>
public sealed class RunService(Func<Subsystem?> model, int mebibytes, WarmState warm, IOutbox outbox) : INode
{
    /// <summary>A run whose operator was killed lingers until it times out, and must not block the next.</summary>
    private const int MostRuns = 3;
    private const int RememberedRuns = 64;

    /// <summary>A run is left once its operator has been silent for this many times as long as a node may be.</summary>
    private const int OperatorSilences = 3;

    private readonly List<HostedRun> runs = [];
    private readonly Queue<ulong> ended = new();
    private bool linkIsUp = true;

    public bool IsIdle => runs.Count == 0;

    public void Handle(LinkEvent happened, TimeSpan now)
    {
        if (happened is LinkChanged link)
        {
            linkIsUp = link.Up;
            foreach (var run in runs)
            {
                run.Session.Excuse(now);
            }
        }
        else if (happened is PacketArrived(var from, { Kind: PacketKind.Stream } packet))
        {
            var run = runs.Find(run => run.Id == packet.Run);
            if (run is null && from == NodeName.Operator)
            {
                run = Join(packet, now);
            }

            if (run is not null)
            {
                Guard(run, () => Accept(run, from, packet, now));
            }
        }
    }

    public bool Step(TimeSpan now)
    {
        bool busy = false;
        for (int i = runs.Count - 1; i >= 0; i--)
        {
            var run = runs[i];
            if (!run.HasFailed && run.Session.Roles.HasWork)
            {
                run.NoteWork(now);
                Guard(run, run.Session.Roles.Work);
                busy |= !run.HasFailed && run.Session.Roles.HasWork;
            }

            foreach (var (node, stream) in run.Session.Streams)
            {
                if (node != NodeName.Operator && linkIsUp && stream.IsSilent(now, run.Silence))
                {
                    run.Fail(new FaultFrame(ExitCode.Failed, node, ""));
                }
            }

            run.Session.Flush(now);
            if (run.Session.Streams[NodeName.Operator].IsSilent(now, OperatorSilences * run.Silence))
            {
                Leave(run);
            }
        }

        return busy;
    }

    /// <summary>
    /// Whatever a peer sends, the board must go on controlling its plant; the run fails, with the cause.
    /// </summary>
    private static void Guard(HostedRun run, Action action)
    {
        try
        {
            action();
        }
        catch (Exception e)
        {
            var code = (e as ChorusException)?.Code ?? ExitCode.Failed;
            run.Fail(new FaultFrame(code, "", e.Message));
        }
    }

    private static StartFrame? ReadStart(Packet packet)
    {
        try
        {
            return packet is { First: 0, Frames: [var first, ..] } ? Frame.Decode(first) as StartFrame : null;
        }
        catch (ProtocolException)
        {
            return null;
        }
    }

    private HostedRun? Join(Packet packet, TimeSpan now)
    {
        if (ended.Contains(packet.Run) || packet.Received > 0)
        {
            Disown(packet.Run);
            return null;
        }

        if (ReadStart(packet) is not { } start)
        {
            return null;
        }

        if (runs.Count == MostRuns)
        {
            Evict(runs[0], $"it hosts at most {MostRuns} runs at a time", now);
        }

        var session = new RunSession(packet.Run, start.Routes, isOperator: false, outbox, now);
        var run = new HostedRun(packet.Run, start.Silence, session);
        runs.Add(run);
        Guard(run, () => CreateRoles(run, start, now));
        return run;
    }

    /// <summary>Makes room in the memory budget for a run's roles, and creates them.</summary>
    private void CreateRoles(HostedRun run, StartFrame start, TimeSpan now)
    {
        long neededBytes = start.Roles.Sum(Footprint.Bytes);
        long budgetBytes = mebibytes * Limits.Mebibyte;
        if (neededBytes > budgetBytes)
        {
            throw ChorusException.BadInput(
                $"its roles need {neededBytes / Limits.Mebibyte + 1} MiB, "
                + $"and memory_mb in its board file allows {mebibytes}.");
        }

        var own = model();
        while (neededBytes + runs.Sum(other => other.WorkspaceBytes) > budgetBytes)
        {
            Evict(runs[0], $"memory_mb in its board file allows {mebibytes} MiB for all runs together", now);
        }

        run.WorkspaceBytes = neededBytes;
        foreach (var plan in start.Roles)
        {
            long forOtherRoles = neededBytes - Footprint.Bytes(plan);
            run.Session.Roles.Add(RoleFactory.Create(plan, own, warm, new RoleResources(budgetBytes - forOtherRoles)));
        }
    }

    private void Accept(HostedRun run, string from, Packet packet, TimeSpan now)
    {
        var frames = run.Session.Accept(from, packet, now);
        if (frames.Exists(frame => frame is EndFrame) && from == NodeName.Operator)
        {
            // The last command may have come in the same packet.
            Leave(run);
            run.Session.Roles.Work();
        }
    }

    /// <summary>The oldest run gives way, since its operator may be dead.</summary>
    private void Evict(HostedRun run, string reason, TimeSpan now)
    {
        run.Fail(new FaultFrame(ExitCode.Failed, "", $"it has left this run for a newer one, because {reason}."));
        run.Session.Flush(now);
        Leave(run);
    }

    private void Leave(HostedRun run)
    {
        runs.Remove(run);
        ended.Enqueue(run.Id);
        if (ended.Count > RememberedRuns)
        {
            ended.Dequeue();
        }

        Disown(run.Id);
    }

    private void Disown(ulong run) => outbox.Send(NodeName.Operator, new Packet(PacketKind.UnknownRun, run, 0, 0, []));

    /// <summary>One run that this board takes part in.</summary>
    private sealed record HostedRun(ulong Id, TimeSpan Silence, RunSession Session)
    {
        private TimeSpan? notedAt;

        public long WorkspaceBytes { get; set; }

        public bool HasFailed { get; private set; }

        public void NoteWork(TimeSpan now)
        {
            notedAt ??= now;
            if (now - notedAt > Silence / 2)
            {
                notedAt = now;
                Session.Send(NodeName.Operator, new BusyFrame());
            }
        }

        public void Fail(FaultFrame fault)
        {
            if (!HasFailed)
            {
                HasFailed = true;
                Session.Send(NodeName.Operator, fault);
            }
        }
    }
}
