using Chorus.Board;
using Chorus.Board.Control;
using Chorus.Board.Hosting;
using Chorus.Hil;
using Chorus.Hil.Emulation;
using Chorus.Io;
using Chorus.Methods.Admm;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Simulation.Sites;

/// <summary>
/// A whole production board on a simulated clock and disk. Its sensor reads one, so its output shows its gain.
/// </summary>
/// <param name="breach">Hears of a crash.</param>
internal sealed class SimBoard(
    Subsystem model,
    bool armOnBoot,
    SimDisk disk,
    SimNetwork network,
    Random random,
    Action<string> log,
    Action<string> breach)
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(100);

    private readonly BoardFile file = Configure(BoardTemplate.Emulated(model, 10), armOnBoot);

    private Life? life;

    public string Id => model.Id;

    public SimDisk Disk => disk;

    public double Reading { get; set; } = 1;

    /// <summary>The gain at the actuator; zero while it is safe.</summary>
    public double Applied { get; private set; }

    /// <summary>Null while the power is off.</summary>
    public StoredGains? Stored => life?.Store.Current;

    /// <summary>Its agent runs and has a link to the broker.</summary>
    public bool IsOnline => life is { End.IsSuspended: false } && network.IsLinked(Id);

    /// <summary>When it last came out of a hang.</summary>
    public TimeSpan ResumedAt { get; private set; }

    /// <summary>How often it has started.</summary>
    public int Boots { get; private set; }

    /// <summary>It does not start by itself when the power returns.</summary>
    public bool IsBroken { get; set; }

    /// <summary>A spare with a copy of its folder. It is taken away when this board is off or hangs.</summary>
    public SimBoard? Twin { get; private set; }

    public void JumpClock(TimeSpan ahead)
    {
        if (life is not null)
        {
            life.End.ClockOffset += ahead;
        }
    }

    public void Boot()
    {
        if (life is not null || IsBroken || file.Wiring is not { } wiring)
        {
            return;
        }

        GainStore store;
        try
        {
            store = new GainStore(disk, Log);
        }
        catch (ChorusException e)
        {
            breach($"{Id} lost its store: {e.Message}");
            return;
        }

        var terminals = new Terminals(wiring, [], new Gaussian(0, 0));
        var hardware = new EmulatedHardware(wiring, terminals, ideal: true);
        var controller = new Controller(wiring, file.Loop, new BoardIo(wiring, hardware));
        BoardNode? node = null;
        var end = network.Attach(Id, Compose, Crash);
        life = new Life(end, node, store);
        Boots++;
        network.After(random.NextDouble() * Period, Tick);

        INode Compose(SimEndpoint outbox)
        {
            node = new BoardNode(file, controller, store, $"{random.NextInt64()}", outbox, Log);
            return new NodePair(node, new RunService(node.ModelForRun, file.MemoryMebibytes, new WarmState(), outbox));
        }

        void Tick()
        {
            if (life?.End != end)
            {
                return;
            }

            if (!end.IsSuspended)
            {
                terminals.Observe(0, [Reading]);
                controller.Tick(end.Now, Period.TotalSeconds);
                controller.Timing.Add(Period.TotalSeconds, 0, 0, 1e-3);
                Applied = -terminals.Applied(0);
            }

            network.After(Period, Tick);
        }
    }

    /// <summary>The power comes back by itself.</summary>
    public void PowerOff()
    {
        RemoveTwin();
        if (life is not null)
        {
            network.Kill(life.End);
        }

        life = null;
        Applied = 0;
        network.After(TimeSpan.FromSeconds(8 * random.NextDouble() * random.NextDouble()), Boot);
    }

    /// <summary>Ends the agent as systemd does, and starts it again later.</summary>
    public void ShutDown()
    {
        if (life is { End.IsSuspended: false } running)
        {
            running.End.Guard(() => running.Node?.ShutDown(running.End.Now));
        }

        PowerOff();
    }

    /// <summary>The whole agent stands still, and its device's own watchdog releases the actuator.</summary>
    public void Hang()
    {
        RemoveTwin();
        life?.End.Suspend();
        Applied = 0;
    }

    public void Resume()
    {
        ResumedAt = life is { End.IsSuspended: true } ? network.Now : ResumedAt;
        life?.End.Resume();
    }

    public void AddTwin()
    {
        if (Twin is null && life is { End.IsSuspended: false })
        {
            Twin = new SimBoard(model, armOnBoot, disk.Copy(), network, random, text => log($"twin of {text}"), breach);
            Twin.Boot();
        }
    }

    public void RemoveTwin()
    {
        if (Twin is not null)
        {
            Twin.IsBroken = true;
            Twin.PowerOff();
        }

        Twin = null;
    }

    private static BoardFile Configure(BoardFile ideal, bool armOnBoot) => ideal with
    {
        Loop = ideal.Loop with { Lockstep = false, ArmOnBoot = armOnBoot, TelemetryHz = 0 },
        Link = new LinkSettings(
            BrokerAddress.Parse("mqtt://127.0.0.1"), "simulated", NodeName.Of(ideal.Id), Lasting: true),
    };

    private void Log(string text) => log($"{Id}: {text}");

    private void Crash(Exception cause)
    {
        PowerOff();
        if (cause is PowerCut)
        {
            Log("power cut in a write");
        }
        else
        {
            breach($"{Id} crashed: {cause}");
        }
    }

    private sealed record Life(SimEndpoint End, BoardNode? Node, GainStore Store);
}
