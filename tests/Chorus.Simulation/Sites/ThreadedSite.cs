using Chorus.Board;
using Chorus.Board.Control;
using Chorus.Hil;
using Chorus.Hil.Emulation;
using Chorus.Io;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Simulation.Sites;

/// <summary>
/// More boards than a small machine has processes for: production nodes on a real broker, with one thread for all their
/// loops. Each has the gain one, and a sensor that shows a sine wave.
/// </summary>
public sealed class ThreadedSite : IAsyncDisposable
{
    private const double RateHz = 20;

    private readonly CancellationTokenSource ending = new();
    private readonly List<(Terminals Terminals, Controller Controller, MqttLink Link, Task Running)> boards = [];
    private readonly Thread loops;

    /// <param name="plant">Of subsystems with one state and one input.</param>
    public ThreadedSite(Plant plant, LinkSettings operatorLink)
    {
        foreach (var subsystem in plant.Subsystems)
        {
            var ideal = BoardTemplate.Emulated(subsystem, RateHz);
            var settings = operatorLink with { Name = NodeName.Of(subsystem.Id) };
            var file = ideal with { Loop = ideal.Loop with { Lockstep = false, ArmOnBoot = false }, Link = settings };
            var wiring = file.Wiring ?? throw new InvalidOperationException("The ideal board has a device.");
            var terminals = new Terminals(wiring, [], new Gaussian(0, 0));
            var io = new BoardIo(wiring, new EmulatedHardware(wiring, terminals, ideal: true));
            var controller = new Controller(wiring, file.Loop, io);
            var disk = new SimDisk(new Random(0));
            BoardTemplate.Preload(disk, subsystem, new ControlLaw(Matrix.Identity(1)), maxAgeSeconds: 100);
            var link = new MqttLink(settings, _ => { });
            var node = new BoardNode(file, controller, new GainStore(disk), $"{boards.Count}", link, _ => { });
            boards.Add((terminals, controller, link, Task.Run(() => link.Run(node, () => false, ending.Token))));
        }

        loops = new Thread(Tick) { IsBackground = true };
        loops.Start();
    }

    /// <summary>How many actuators are away from their safe values.</summary>
    public int Driving => boards.Count(board => board.Terminals.Applied(0) != 0);

    public async ValueTask DisposeAsync()
    {
        await ending.CancelAsync();
        loops.Join();
        foreach (var board in boards)
        {
            await board.Running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await board.Link.DisposeAsync();
        }

        ending.Dispose();
    }

    private void Tick()
    {
        while (!ending.Token.WaitHandle.WaitOne(TimeSpan.FromSeconds(1 / RateHz)))
        {
            foreach (var (i, board) in boards.Index())
            {
                var now = MqttLink.Now;
                board.Terminals.Observe(0, [2 + Math.Sin(now.TotalSeconds + i)]);
                board.Controller.Tick(now, 1 / RateHz);
                board.Controller.Timing.Add(1 / RateHz, 0, 0, 1e-3);
            }
        }
    }
}
