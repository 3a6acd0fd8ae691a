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
internal sealed class RunningBoard : IDisposable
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
    /// <param name="alive">Called regularly while the network thread runs.</param>
    public async Task Run(Action alive, CancellationToken cancel)
    {
        var store = new GainStore(disk, log.Information);
        await using var link = board.Link is null ? null : new MqttLink(board.Link, log.Warning);
        var node = new BoardNode(board, Controller, store, Guid.NewGuid().ToString("N"), link ?? (IOutbox)new Nowhere(), log.Information);
        log.Information(
            $"Board '{board.Id}' is up, disarmed, with {(store.Current.Confirmed is { } gains ? $"version {gains.Version} of the gains" : "no gains")}.");
        try
        {
            if (link is not null)
            {
                using var runs = new RunThread(
                    new RunService(node.ModelForRun, board.MemoryMebibytes, new WarmState(), link),
                    link.Wake);
                await link.Run(new NodePair(node, runs), Check, cancel);
            }

            while (!Check())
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

        if (loop?.Doubt is { } doubt)
        {
            throw ChorusException.Failed($"Stopped, but an output may still be driven. {doubt}");
        }

        SafeShutdown.Forget(board.Store);

        bool Check()
        {
            alive();
            return loop?.Failure is { } failure ? throw ChorusException.Failed($"The control loop failed: {failure.Message}") : false;
        }
    }

    public void Dispose()
    {
        loop?.Dispose();
        io?.Dispose();
        disk.Dispose();
    }

    private sealed class Nowhere : IOutbox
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
