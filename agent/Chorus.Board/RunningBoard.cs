using Chorus.Board.Control;
using Chorus.Board.Hosting;
using Chorus.Board.Safety;
using Chorus.Io;
using Chorus.Io.Devices;
using Chorus.Methods.Admm;
using Chorus.Model;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Storage;

namespace Chorus.Board;

/// <summary>
/// A whole agent: the store, the devices, the control thread and the link. The loop starts first and never waits for
/// the broker.
/// </summary>
public sealed class RunningBoard : IDisposable
{
    private static readonly TimeSpan OfflinePeriod = TimeSpan.FromMilliseconds(20);

    private readonly BoardFile board;
    private readonly Log log;
    private readonly FolderDisk disk;
    private readonly BoardIo? io;
    private readonly ControlLoop? loop;

    public RunningBoard(BoardFile board, Hardware hardware, Log log)
    {
        this.board = board;
        this.log = log;

        // The lock comes first, so that a second agent cannot touch the outputs of the first.
        disk = new FolderDisk(board.Store, "another chorus-agent");
        if (board.Wiring is { } wiring)
        {
            try
            {
                io = new BoardIo(wiring, hardware);
            }
            catch
            {
                disk.Dispose();
                throw;
            }

            SafeShutdown.Prepare(board, disk, log);
            Controller = new Controller(wiring, board.Loop, io);
            loop = new ControlLoop(Controller, io, board.Loop, log.Warning);
        }
    }

    public Controller? Controller { get; }

    /// <summary>Runs until cancelled.</summary>
    /// <param name="notifyReady">Called regularly while the network thread runs.</param>
    public async Task Run(Action notifyReady, CancellationToken cancel)
    {
        var store = new GainStore(disk, log.Information);
        await using var link = board.Link is null ? null : new MqttLink(board.Link, log.Warning);
        IOutbox outbox = link is null ? new OfflineOutbox() : link;
        string boot = Guid.NewGuid().ToString("N");
        var node = new BoardNode(board, Controller, store, boot, outbox, log.Information);
        string gains = store.Current.Confirmed is { } confirmed
            ? $"version {confirmed.Version} of the gains"
            : "no gains";
        log.Information($"Board '{board.Id}' is up, disarmed, with {gains}.");
        try
        {
            if (link is not null)
            {
                var service = new RunService(node.ModelForRun, board.MemoryMebibytes, new WarmState(), link);
                var garbage = new GarbageLimit(Controller);
                using var runs = new RunThread(service, stepped: () =>
                {
                    link.Wake();
                    garbage.Enforce();
                });
                await link.Run(new NodePair(node, runs), IsDone, cancel);
            }

            while (!IsDone())
            {
                node.Step(MqttLink.Now);
                await Task.Delay(OfflinePeriod, cancel);
            }
        }
        catch (OperationCanceledException) when (cancel.IsCancellationRequested)
        {
            // The usual way to end.
        }
        finally
        {
            // The outputs go safe before the broker is told anything.
            loop?.Dispose();
            node.ShutDown(MqttLink.Now);
        }

        if (loop?.UnsafeReason is { } reason)
        {
            throw ChorusException.Failed($"Stopped, but an output may still be driven. {reason}");
        }

        SafeShutdown.Forget(board.Store);

        // Never true: a board ends only by cancellation, or by the failure of its loop.
        bool IsDone()
        {
            notifyReady();
            if (loop?.Failure is { } failure)
            {
                throw ChorusException.Failed($"The control loop failed: {failure.Message}");
            }

            return false;
        }
    }

    public void Dispose()
    {
        loop?.Dispose();
        io?.Dispose();
        disk.Dispose();
    }

    /// <summary>Drops all that a board without a broker would send.</summary>
    private sealed class OfflineOutbox : IOutbox
    {
        public void Send(string to, Packet packet)
        {
        }

        public void Announce(Bulletin bulletin, byte[] json)
        {
        }

        public void Follow(IReadOnlyCollection<string>? nodes)
        {
        }
    }
}
