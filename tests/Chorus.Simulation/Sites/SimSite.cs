using Chorus.Analysis.Runs;
using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Model.Files;
using Chorus.Model.Graph;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;

namespace Chorus.Simulation.Sites;

/// <summary>
/// An operator who gives random commands to three boards through a storm of faults, and then the calm. A seed replays
/// it exactly.
/// </summary>
internal sealed class SimSite
{
    private const double StormSeconds = 90;
    private const double CalmSeconds = 45;

    private static readonly Decomposition Graph = new(Catalogue.Plant.Topology);
    private static readonly byte[] FaultFree =
        DesignFile.Write(InProcess.Design(Catalogue.Plant, new DesignOptions(), CancellationToken.None));

    private readonly Random random;
    private readonly SimNetwork network;
    private readonly SimBoard[] boards;
    private readonly SitePlan plan;
    private readonly SimOperator user;
    private readonly Storm storm;
    private readonly GainInvariants gains;
    private readonly StopInvariants stops;
    private readonly Tally tally;
    private string? breach;

    private SimSite(int seed, Tally tally, Bug bug, Action<string>? write)
    {
        this.tally = tally;
        random = new Random(seed);
        network = new SimNetwork(random) { Weather = Storm.Calm };
        Sabotage.Plant(bug, network);
        plan = new SitePlan(Graph, new Placement(Graph), StopWithPeers: random.Next(4) > 0, TimeSpan.FromSeconds(6))
        {
            Loss = LossPolicy.Default with
            {
                DriveBesideSilentPeer = random.Next(6) == 0,
                StopWithoutBroker = random.Next(6) == 0,
            },
        };
        Log($"stop-all: {plan.StopWithPeers}, {plan.Loss}");
        bool allResume = random.Next(2) == 0;
        boards = [.. Catalogue.Plant.Subsystems.Select(s =>
        {
            bool resumes = allResume || random.Next(2) == 0;
            return new SimBoard(s, resumes, new SimDisk(random, bug), network, random, Log, Breach);
        })];
        user = new SimOperator(plan, network, random, Log, Breach);
        gains = new GainInvariants(boards, tally);
        stops = new StopInvariants(boards, plan, network, tally);
        bool stopsBesideSilentPeer = plan is { StopWithPeers: true, Loss.DriveBesideSilentPeer: false };
        storm = new Storm(boards, user.Journal, network, random, Log)
        {
            KillOperator = user.Kill,
            StoreReplaced = stopsBesideSilentPeer ? NoteReplacedStore : null,
        };

        void Log(string text) => write?.Invoke($"{network.Now.TotalSeconds,8:F3} {text}");
    }

    public static void Run(int seed, Tally tally, Bug bug = Bug.None, Action<string>? log = null)
    {
        if (new SimSite(seed, tally, bug, log).Run() is { } breach)
        {
            tally.Breaches[seed] = breach;
        }
    }

    private void Breach(string? text)
    {
        if (text is not null && breach is null)
        {
            breach = $"at {network.Now.TotalSeconds:F3} s, {text}";
            user.Kill();
        }
    }

    private void NoteReplacedStore()
    {
        gains.StoreWasReplaced = true;
        tally.Count("stores replaced");
    }

    private string? Run()
    {
        network.Watch = () => Breach(gains.Check(network.Now) ?? stops.Check(network.Now));
        Array.ForEach(boards, board => board.Boot());
        for (int faults = random.Next(25); faults > 0; faults--)
        {
            network.After(TimeSpan.FromSeconds(StormSeconds * random.NextDouble()), storm.Strike);
        }

        while (breach is null && network.Now.TotalSeconds < StormSeconds)
        {
            Wait(random.Next(5) == 0 ? 15 * random.NextDouble() : 2 * random.NextDouble());
            Operate();
        }

        storm.End();
        Wait(CalmSeconds);
        Breach(gains.CheckAgreement());
        if (breach is null)
        {
            Breach(Recover());
        }

        return breach;
    }

    /// <summary>A decision in the journal is carried through, and the site can always be started again.</summary>
    private string? Recover()
    {
        foreach (var board in boards.Where(board => board.IsBroken))
        {
            tally.Count("boards that never returned");
            board.IsBroken = false;
            board.Boot();
        }

        Wait(1);
        var decided = new Journal(user.Journal).Current;
        Stop();
        Command("arm", commissioner => commissioner.Arm());
        bool isCarriedThrough = Array.TrueForAll(boards, board => board.Stored?.Secret == decided?.Secret);
        if (decided is { Confirmed: true } && !isCarriedThrough && !gains.StoreWasReplaced)
        {
            return "the operator's decision was lost";
        }

        Stop();
        bool started =
            Command("commission", c => c.Commission(Catalogue.Design(0), 5)) && Command("confirm", c => c.Confirm());
        Wait(plan.Loss.TimeoutSeconds * 3);
        return started && Array.TrueForAll(boards, board => board.Applied == Catalogue.Gains[0][0])
            ? null
            : "the site cannot be commissioned after the faults";
    }

    private void Operate()
    {
        double seconds = 1.5 + 9 * random.NextDouble();
        switch (random.Next(20))
        {
            case < 10 and var choice:
                TryGains(seconds, dryRun: choice == 0);
                break;
            case 10:
                Confirm();
                break;
            case 11 or 12:
                Command("rollback", commissioner => commissioner.Rollback(seconds));
                break;
            case 13 or 14 or 15:
                Command("arm", commissioner => commissioner.Arm());
                break;
            case 16 or 17 or 18 when random.Next(8) == 0:
                StopWhileOneIsCutOff();
                break;
            case 16 or 17 or 18:
                Stop();
                break;
            default:
                tally.Count($"design {user.Run("design", Design)}");
                break;
        }
    }

    private void TryGains(double seconds, bool dryRun)
    {
        int set = random.Next(4) > 0 ? random.Next(1, 4) : random.Next(Catalogue.Gains.Length);
        if (Command("commission", commissioner => commissioner.Commission(Catalogue.Design(set), seconds, dryRun))
            && random.Next(4) > 0)
        {
            Wait(1.2 * seconds * random.NextDouble() * random.NextDouble());
            StrikeSoon();
            Confirm();
        }
    }

    /// <summary>The sensors here never move, which a long trial is right to object to.</summary>
    private void Confirm() => Command("confirm", commissioner => commissioner.Confirm(force: true));

    private void Stop()
    {
        StrikeSoon();
        bool hasTwin = Array.Exists(boards, board => board.Twin is not null);
        string outcome = user.Run("stop", user.Stop);
        stops.NoteStop(isAccepted: outcome == SimOperator.Done, user.Who);
        tally.Count($"stop {outcome}{(hasTwin ? " beside a twin" : "")}");
    }

    private void StopWhileOneIsCutOff()
    {
        string id = boards[random.Next(boards.Length)].Id;
        network.SetCutOff(id, true);
        Stop();
        network.SetCutOff(id, false);
        Wait(3 * plan.Loss.TimeoutSeconds);
    }

    /// <summary>Now and then, has a fault strike in the middle of the next command.</summary>
    private void StrikeSoon()
    {
        if (random.Next(3) == 0)
        {
            network.After(TimeSpan.FromSeconds(0.012 * random.NextDouble()), storm.Strike);
        }
    }

    private async Routine Design(SiteClient client)
    {
        var supervisor = new DesignSupervisor(Graph, new DesignOptions());
        await client.Direct(supervisor, plan.Placement, plan.Silence);
        Breach(
            DesignFile.Write(supervisor.Result).SequenceEqual(FaultFree)
                ? null
                : "a design differs from the fault-free one");
    }

    /// <summary>True if it succeeded.</summary>
    private bool Command(string name, Func<Commissioner, Routine> script)
    {
        if (name is "arm" or "commission")
        {
            stops.NoteStart();
        }

        string outcome = user.Run(name, client => script(user.Commissioner(client)));
        tally.Count($"{name} {outcome}");
        return outcome == SimOperator.Done;
    }

    private void Wait(double seconds) => network.RunUntil(() => breach is not null, TimeSpan.FromSeconds(seconds));
}
