using System.Diagnostics;
using System.Security.Cryptography;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Methods.Refinement;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Roles;
using Chorus.Storage;

namespace Chorus.Coordinator.Commissioning;

/// <summary>The operator's connection to a site's running boards.</summary>
public sealed class Operator : IAsyncDisposable
{
    /// <summary>A latency is measured, and will be a little different when the gains are commissioned.</summary>
    private const double RoomForJitter = 1.25;

    private static readonly TimeSpan LongestStart = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan PollPeriod = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan PollPatience = TimeSpan.FromMilliseconds(250);

    private readonly Log log;

    private Operator(SitePlan plan, MqttLink link, Log log)
    {
        this.log = log;
        Plan = plan;
        Link = link;
    }

    public SitePlan Plan { get; }

    public MqttLink Link { get; }

    /// <summary>For the boards' logs.</summary>
    public static (string When, string Who) Signature =>
        (Wording.Utc(DateTimeOffset.UtcNow), $"{Environment.UserName}@{Environment.MachineName}");

    public static async Task<Operator> Connect(SitePlan plan, LinkSettings settings, Log log, CancellationToken cancel)
    {
        var link = new MqttLink(settings, log.Warning);
        await link.Connect(cancel);
        return new Operator(plan, link, log);
    }

    /// <summary>Runs a script to its end.</summary>
    public static async Task<T> Run<T>(MqttLink link, Func<SiteClient, Routine<T>> script, CancellationToken cancel)
        where T : class
    {
        Routine<T>? routine = null;
        var client = new SiteClient(link, RandomWord, Start);
        await link.Run(client, () => client.IsDone, cancel);
        if (routine is null)
        {
            throw new InvalidOperationException("The script never started.");
        }

        return routine.GetResult();

        Routine Start(SiteClient started)
        {
            routine = script(started);
            return routine;
        }
    }

    public Task<T> Run<T>(Func<SiteClient, Routine<T>> script, CancellationToken cancel)
        where T : class => Run(Link, script, cancel);

    public Task<SiteView> Command(
        IDisk journal,
        Func<Commissioner, Routine<SiteView>> script,
        CancellationToken cancel)
    {
        return Run(Script, cancel);

        Routine<SiteView> Script(SiteClient client)
        {
            var commissioner = new Commissioner(client, Plan, journal, () => Signature, log.Information, log.Warning);
            return script(commissioner);
        }
    }

    public Task<T> Direct<T>(T supervisor, CancellationToken cancel)
        where T : Supervisor
    {
        return Run(Script, cancel);

        async Routine<T> Script(SiteClient client)
        {
            await client.Direct(supervisor, supervisor.Graph.IsMerged ? Plan.ForSweeps : Plan.Placement, Plan.Silence);
            return supervisor;
        }
    }

    /// <summary>Has the boards design their gains, and tells the operator's other programs how that goes.</summary>
    public async Task<DesignResult> Design(DesignOptions options, CancellationToken cancel)
    {
        var clock = Stopwatch.StartNew();
        var news = new DesignNews(Link, RandomWord());
        try
        {
            var chosen = NetworkCost.Choose(options, Plan.Placement, Plan.ForSweeps);
            var design = await DesignOnAnyRelease(chosen with { Progress = options.Progress + news.Tell }, cancel);
            news.TellOutcome(design);
            return design with { SolveSeconds = clock.Elapsed.TotalSeconds };
        }
        catch (Exception e) when (e is ChorusException or OperationCanceledException)
        {
            news.TellFailure(e is ChorusException ? e.Message : "interrupted");
            throw;
        }
    }

    /// <summary>
    /// The sample age that the boards' rates and latencies need: as wired, and else with ideal sensors.
    /// </summary>
    public async Task<AgeNeed[]> AgeNeeds(CancellationToken cancel)
    {
        var wiring = new SiteWiring(await Run(Script, cancel));
        var ideal = new AgeNeed(RoomForJitter * wiring.NeededAge, AsWired: false);
        if (ideal.Seconds == 0)
        {
            return [];
        }

        return wiring is { IsKnown: true, IsIdeal: false } ? [ideal with { AsWired = true }, ideal] : [ideal];

        async Routine<SiteView> Script(SiteClient client) =>
            new(await client.Ask(Plan.Boards, _ => new SiteCommand(Verb.Detail)));
    }

    /// <summary>Waits for boards that have just been started to be ready to arm.</summary>
    /// <param name="check">Throws if there is no point in waiting on.</param>
    public Task AwaitBoards(Action check, CancellationToken cancel)
    {
        return Run(Script, cancel);

        async Routine<SiteView> Script(SiteClient client)
        {
            var end = client.Now + LongestStart;
            while (true)
            {
                check();
                var view = new SiteView(await client.Ask(Plan.Boards, _ => new SiteCommand(Verb.Status), PollPatience));
                if (WhyNotUp(view) is not { } obstacle)
                {
                    return view;
                }

                if (client.Now > end)
                {
                    throw ChorusException.Failed($"The agents did not come up. {obstacle}.");
                }

                await client.Delay(PollPeriod);
            }
        }
    }

    public ValueTask DisposeAsync() => Link.DisposeAsync();

    private async Task<DesignResult> DesignOnAnyRelease(DesignOptions options, CancellationToken cancel)
    {
        var graph = options.UsesAdmm ? Plan.Graph : Plan.ForSweeps.Graph;
        try
        {
            return (await Direct(new DesignSupervisor(graph, options), cancel)).Result;
        }
        catch (ChorusException e) when (e.IsOutdated && options is { UsesAdmm: true, RelaysRounds: true })
        {
            return await DesignOnAnyRelease(options with { RelaysRounds = false }, cancel);
        }
    }

    private static ulong RandomWord() => BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong)));

    private static string? WhyNotUp(SiteView view) => view.Silent.Count > 0
        ? $"No answer from {Wording.List(view.Silent)}"
        : view.Reasons(reply => reply.Status.NotReady);
}
