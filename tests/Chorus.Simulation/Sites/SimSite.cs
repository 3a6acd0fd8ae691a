using Chorus.Cli.Runs;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Coordinator.Supervision;
using Chorus.Design;
using Chorus.Design.Files;
using Chorus.Design.Graph;
using Chorus.Design.Storage;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Simulation.Sites;

/// <summary>An operator who gives random commands to three boards through a storm of faults, and then the calm. A seed replays it exactly.</summary>
internal sealed class SimSite
{
    private const double StormSeconds = 90, CalmSeconds = 45;

    private static readonly Decomposition Graph = new(Catalogue.Plant.Topology);
    private static readonly byte[] FaultFree = DesignFile.Write(Proofs.Design(Catalogue.Plant, new DesignOptions(), CancellationToken.None));

    private readonly Random random;
    private readonly SimNetwork network;
    private readonly SimBoard[] boards;
    private readonly SimDisk journal;
    private readonly SitePlan plan;
    private readonly Tally tally;
    private readonly Action<string> log;
    private string? breach;
    private bool operatorIsGone;

    private SimSite(int seed, Tally tally, Bug bug, Action<string>? log)
    {
        (random, this.tally) = (new Random(seed), tally);
        network = new SimNetwork(random) { Weather = Weather.Calm(0.002) };
        this.log = text => log?.Invoke($"{network.Now.TotalSeconds,8:F3} {text}");
        boards = [.. Catalogue.Plant.Subsystems.Select(s => new SimBoard(s, network, random, bug, this.log, text => breach ??= text))];
        journal = new SimDisk(random);
        plan = new SitePlan(Graph, new Placement(Graph), StopWithPeers: random.Next(2) == 0, TimeSpan.FromSeconds(6));
        network.Tamper = bug == Bug.NoSwitchOverProof ? ForgetReplacedGains : network.Tamper;
        network.CarriesStates = bug != Bug.NoGossip;
    }

    public static void Run(int seed, Tally tally, Bug bug = Bug.None, Action<string>? log = null)
    {
        if (new SimSite(seed, tally, bug, log).Run() is { } breach)
        {
            tally.Breaches[seed] = breach;
        }
    }

    /// <summary>Has the switch-over proven from the new gains to themselves, which always succeeds.</summary>
    private static Packet ForgetReplacedGains(Packet packet) => packet.Kind != PacketKind.Stream ? packet : packet with
    {
        Frames = Array.ConvertAll(
            packet.Frames, bytes => Frame.Decode(bytes) is MessageFrame { Message: { Kind: MessageKind.Adopt, Values: { Length: 11 } values } message }
            ? new MessageFrame(message with { Values = [.. values[..^1], values[2]] }).Encode()
            : bytes),
    };

    private string? Run()
    {
        var invariants = new Invariants(boards, tally);
        network.Watch = () => breach ??= invariants.Check(network.Now);
        Array.ForEach(boards, board => board.Boot());
        for (int faults = random.Next(25); faults > 0; faults--)
        {
            network.After(TimeSpan.FromSeconds(StormSeconds * random.NextDouble()), Strike);
        }

        while (breach is null && network.Now.TotalSeconds < StormSeconds)
        {
            Wait(2 * random.NextDouble());
            Operate();
        }

        network.Weather = Weather.Calm(0.002);
        Array.ForEach([journal, .. boards.Select(board => board.Disk)], disk => disk.Heal());
        Wait(CalmSeconds);
        return breach ?? invariants.CheckAgreement() ?? Recover();
    }

    /// <summary>A decision in the journal is carried through, and the site can always be started again.</summary>
    private string? Recover()
    {
        var decided = new DurableRecord(journal, "journal").Content is { } json ? SiteJson.TryRead(json, SiteJson.Default.OperatorJournal) : null;
        Command("stop", (client, _) => Commissioner.Stop(client, plan, ("", "")));
        Command("arm", (_, commissioner) => commissioner.Arm());
        if (decided is { Confirmed: true } && !Array.TrueForAll(boards, board => board.Stored?.Secret == decided.Secret))
        {
            return breach ?? "the operator's decision was lost";
        }

        Command("stop", (client, _) => Commissioner.Stop(client, plan, ("", "")));
        bool started = Command("commission", (_, c) => c.Commission(Catalogue.Design(0), 5)) && Command("confirm", (_, c) => c.Confirm());
        Wait(1);
        return breach
            ?? (started && Array.TrueForAll(boards, board => board.Applied == Catalogue.Gains[0][0]) ? null
                : "the site cannot be commissioned after the faults");
    }

    private void Operate()
    {
        int choice = random.Next(20), set = random.Next(4) > 0 ? random.Next(1, 4) : random.Next(Catalogue.Gains.Length);
        double seconds = 1.5 + 9 * random.NextDouble();
        if (choice < 11 && Command("commission", (_, c) => c.Commission(Catalogue.Design(set), seconds, dryRun: choice == 0)) && random.Next(4) > 0)
        {
            Wait(1.2 * seconds * random.NextDouble() * random.NextDouble());
            network.After(TimeSpan.FromSeconds(0.012 * random.NextDouble()), random.Next(3) == 0 ? Strike : () => { });
            Command("confirm", (_, c) => c.Confirm());
        }

        _ = choice switch
        {
            11 => Command("confirm", (_, c) => c.Confirm()),
            12 or 13 => Command("rollback", (_, c) => c.Rollback(seconds)),
            14 or 15 => Command("arm", (_, c) => c.Arm()),
            16 or 17 => Command("stop", (client, _) => Commissioner.Stop(client, plan, ("", ""))),
            18 => Command("design", (client, _) => Design(client)),
            _ => false,
        };
    }

    private async Routine Design(SiteClient client)
    {
        var supervisor = new DesignSupervisor(Graph, new DesignOptions());
        await client.Direct(supervisor, plan.Placement, plan.Silence);
        breach ??= DesignFile.Write(supervisor.Result).SequenceEqual(FaultFree) ? null : "a design differs from the fault-free one";
    }

    /// <summary>Runs one command as a new process, whose wall clock says anything. True if it succeeded.</summary>
    private bool Command(string name, Func<SiteClient, Commissioner, Routine> script)
    {
        SiteClient? client = null;
        Exception? failure = null;
        operatorIsGone = false;
        log($"operator: {name}");
        network.Attach(
            NodeName.Operator,
            outbox => client = new SiteClient(
                outbox, () => (ulong)random.NextInt64(), c => script(c, new Commissioner(c, plan, journal, () => ($"{random.Next()}", "operator"), log))),
            e => failure = e);
        if (!network.RunUntil(() => breach is not null || failure is not null || operatorIsGone || client?.IsDone == true, TimeSpan.FromHours(1)))
        {
            breach ??= $"{name} hangs";
        }

        network.Kill(NodeName.Operator);
        breach ??= failure is null or ChorusException or PowerCut ? null : $"{name} crashed: {failure}";
        string outcome = failure is ChorusException known ? (known.Code == ExitCode.No ? "refused" : "failed") : failure is null && !operatorIsGone ? "done"
            : "killed";
        tally.Count($"{name} {outcome}");
        log($"operator: {name} {outcome}. {failure?.Message}");
        return outcome == "done";
    }

    private void Strike()
    {
        if (network.Now.TotalSeconds >= StormSeconds)
        {
            return;
        }

        var board = boards[random.Next(boards.Length)];
        string cut = random.Next(4) == 0 ? NodeName.Operator : board.Id;
        var weather = new Weather(0.3 * random.NextDouble() * random.Next(2), 0.2, 0.001, 0.03 * random.NextDouble() + 0.001)
        {
            Stragglers = 0.03 * random.Next(2),
        };
        (string Name, Action Start, Action? End)[] faults =
        [
            ($"{board.Id} loses power", board.PowerOff, null),
            ($"{board.Id} will lose power in a write", () => board.Disk.Doom(random.Next(6), new PowerCut()), null),
            ($"{board.Id} will fail a write", () => board.Disk.Doom(random.Next(6), new IOException("no space")), null),
            ("the operator will lose power in a write", () => journal.Doom(random.Next(4), new PowerCut()), null),
            ("the operator is killed", () => operatorIsGone = true, null),
            ($"{cut} is cut off", () => network.SetCutOff(cut, true), () => network.SetCutOff(cut, false)),
            ("the broker restarts", () => network.SetBroker(up: false), () => network.SetBroker(up: true)),
            ($"{weather}", () => network.Weather = weather, null),
            ($"the clock of {board.Id} jumps", () => board.JumpClock(TimeSpan.FromSeconds(Math.Pow(1e6, random.NextDouble()))), null),
            ($"the sensor of {board.Id} fails", () => board.Reading = double.NaN, () => board.Reading = 1),
        ];
        var (name, start, end) = faults[random.Next(faults.Length)];
        log($"fault: {name}");
        start();
        network.After(TimeSpan.FromSeconds(12 * random.NextDouble() * random.NextDouble()), end ?? (() => { }));
    }

    private void Wait(double seconds) => network.RunUntil(() => breach is not null, TimeSpan.FromSeconds(seconds));
}
