using System.Security.Cryptography;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Roles;
using Chorus.Storage;

namespace Chorus.Coordinator.Commissioning;

/// <summary>The operator's connection to a site's running boards.</summary>
internal sealed class Operator : IAsyncDisposable
{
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
        var client = new SiteClient(
            link,
            () => BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong))),
            started => routine = script(started));
        await link.Run(client, () => client.IsDone, cancel);
        return routine?.GetResult() ?? throw new InvalidOperationException("The script never started.");
    }

    public Task<T> Run<T>(Func<SiteClient, Routine<T>> script, CancellationToken cancel)
        where T : class => Run(Link, script, cancel);

    public Task<SiteView> Command(IDisk journal, Func<Commissioner, Routine<SiteView>> script, CancellationToken cancel) =>
        Run(client => script(new Commissioner(client, Plan, journal, () => Signature, log.Information, log.Warning)), cancel);

    public Task<T> Direct<T>(T supervisor, CancellationToken cancel)
        where T : Supervisor
    {
        return Run(Script, cancel);

        async Routine<T> Script(SiteClient client)
        {
            await client.Direct(supervisor, Plan.Placement, Plan.Silence);
            return supervisor;
        }
    }

    /// <summary>Waits for boards that have just been started to be ready to arm.</summary>
    /// <param name="check">Throws if there is no point in waiting on.</param>
    public Task AwaitBoards(Action check, CancellationToken cancel)
    {
        return Run(Script, cancel);

        async Routine<SiteView> Script(SiteClient client)
        {
            for (var end = client.Now + TimeSpan.FromSeconds(60); ; await client.Delay(TimeSpan.FromMilliseconds(100)))
            {
                check();
                var view = new SiteView(await client.Ask(Plan.Boards, _ => new SiteCommand(Verb.Status), TimeSpan.FromMilliseconds(250)));
                if ((view.Silent.Count > 0 ? $"No answer from {Wording.List(view.Silent)}" : view.Reasons(reply => reply.Status.NotReady)) is not { } obstacle)
                {
                    return view;
                }

                if (client.Now > end)
                {
                    throw ChorusException.Failed($"The agents did not come up. {obstacle}.");
                }
            }
        }
    }

    public ValueTask DisposeAsync() => Link.DisposeAsync();
}
