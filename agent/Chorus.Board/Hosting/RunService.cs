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
internal sealed class RunService(Func<Subsystem?> model, int mebibytes, WarmState warm, IOutbox outbox) : INode
{
    /// <summary>A run whose operator was killed lingers until it times out, and must not block the next.</summary>
    private const int MostRuns = 3;
    private const int RememberedRuns = 64;

    private readonly List<Hosted> runs = [];
    private readonly Queue<ulong> ended = new();
    private bool linkIsUp = true;

    public bool IsIdle => runs.Count == 0;

    public void Handle(LinkEvent happened, TimeSpan now)
    {
        if (happened is LinkChanged link)
        {
            linkIsUp = link.Up;
            runs.ForEach(run => run.Session.Excuse(now));
        }
        else if (happened is PacketArrived(var from, { Kind: PacketKind.Stream } packet))
        {
            var run = runs.Find(run => run.Id == packet.Run) ?? (from == NodeName.Operator ? Join(packet, now) : null);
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
            if (run.Session.Streams[NodeName.Operator].IsSilent(now, 3 * run.Silence))
            {
                Leave(run);
            }
        }

        return busy;
    }

    /// <summary>
    /// Whatever a peer sends, the board must go on controlling its plant; the run fails, with the cause.
    /// </summary>
    private static void Guard(Hosted run, Action action)
    {
        try
        {
            action();
        }
        catch (Exception e)
        {
            run.Fail(new FaultFrame((e as ChorusException)?.Code ?? ExitCode.Failed, "", e.Message));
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

    private Hosted? Join(Packet packet, TimeSpan now)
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

        var run = new Hosted(packet.Run, start.Silence, new RunSession(packet.Run, start.Routes, isOperator: false, outbox, now));
        runs.Add(run);
        Guard(run, () =>
        {
            long needed = start.Roles.Sum(Footprint.Bytes);
            long budget = mebibytes * Limits.Mebibyte;
            if (needed > budget)
            {
                throw ChorusException.BadInput($"its roles need {needed / Limits.Mebibyte + 1} MiB, and memory_mb in its board file allows {mebibytes}.");
            }

            var own = model();
            while (needed + runs.Sum(other => other.WorkspaceBytes) > budget)
            {
                Evict(runs[0], $"memory_mb in its board file allows {mebibytes} MiB for all runs together", now);
            }

            run.WorkspaceBytes = needed;
            Array.ForEach(start.Roles, plan => run.Session.Roles.Add(RoleFactory.Create(plan, own, warm)));
        });
        return run;
    }

    private void Accept(Hosted run, string from, Packet packet, TimeSpan now)
    {
        if (run.Session.Accept(from, packet, now).Exists(frame => frame is EndFrame) && from == NodeName.Operator)
        {
            // The last command may have come in the same packet.
            Leave(run);
            run.Session.Roles.Work();
        }
    }

    /// <summary>The oldest run gives way, since its operator may be dead.</summary>
    private void Evict(Hosted run, string reason, TimeSpan now)
    {
        run.Fail(new FaultFrame(ExitCode.Failed, "", $"it has left this run for a newer one, because {reason}."));
        run.Session.Flush(now);
        Leave(run);
    }

    private void Leave(Hosted run)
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

    private sealed record Hosted(ulong Id, TimeSpan Silence, RunSession Session)
    {
        private TimeSpan? notedAt;

        public long WorkspaceBytes { get; set; }

        public bool HasFailed { get; private set; }

        public void NoteWork(TimeSpan now)
        {
            if (now - (notedAt ??= now) > Silence / 2)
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
