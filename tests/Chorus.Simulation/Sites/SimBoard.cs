using Chorus.Agent.Board;
using Chorus.Agent.Control;
using Chorus.Design;
using Chorus.Design.Model;
using Chorus.Hil;
using Chorus.Hil.Emulation;
using Chorus.Io;
using Chorus.Protocol.Commissioning;

namespace Chorus.Simulation.Sites;

/// <summary>A whole production board on a simulated clock and disk. Its sensor reads one, so its output shows its gain.</summary>
internal sealed class SimBoard(Subsystem model, SimNetwork network, Random random, Bug bug, Action<string> log, Action<string> breach)
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(100);

    private readonly BoardFile file = Configure(BoardTemplate.Emulated(model, 10), armOnBoot: random.Next(2) == 0);

    private (SimNetwork.Endpoint End, Terminals Terminals, GainStore Store)? life;

    public string Id => model.Id;

    public SimDisk Disk { get; } = new(random, bug);

    public double Reading { get; set; } = 1;

    /// <summary>The gain at the actuator; zero while it is safe.</summary>
    public double Applied { get; private set; }

    /// <summary>Null while the power is off.</summary>
    public StoredGains? Stored => life?.Store.Current;

    public void JumpClock(TimeSpan ahead) => life?.End.ClockOffset += ahead;

    public void Boot()
    {
        if (life is not null || file.Wiring is not { } wiring)
        {
            return;
        }

        GainStore store;
        try
        {
            store = new GainStore(Disk);
        }
        catch (ChorusException e)
        {
            breach($"{Id} lost its store: {e.Message}");
            return;
        }

        var terminals = new Terminals(wiring, [], new Gaussian(0, 0));
        var controller = new Controller(wiring, file.Loop, new Panel(wiring, new EmulatedHardware(wiring, terminals, ideal: true)));
        var end = network.Attach(Id, outbox => new BoardNode(file, controller, store, $"{random.NextInt64()}", outbox, text => log($"{Id}: {text}")), e =>
        {
            PowerOff();
            (e is PowerCut ? log : breach)($"{Id} ended: {(e is PowerCut ? "power cut in a write" : e)}");
        });
        life = (end, terminals, store);
        network.After(random.NextDouble() * Period, Tick);

        void Tick()
        {
            if (life?.End == end)
            {
                terminals.Observe(0, [Reading]);
                controller.Tick(end.Now, Period.TotalSeconds);
                controller.Timing.Add(Period.TotalSeconds, 0, 0, 1e-3);
                Applied = -terminals.Applied(0);
                network.After(Period, Tick);
            }
        }
    }

    /// <summary>The power comes back by itself.</summary>
    public void PowerOff()
    {
        (life, Applied) = (null, 0);
        network.Kill(Id);
        network.After(TimeSpan.FromSeconds(8 * random.NextDouble() * random.NextDouble()), Boot);
    }

    private static BoardFile Configure(BoardFile ideal, bool armOnBoot) =>
        ideal with { Loop = ideal.Loop with { Lockstep = false, ArmOnBoot = armOnBoot, TelemetryHz = 0 } };
}
