using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Chorus.Methods.Admm;
using Chorus.Methods.Interior;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>
/// Runs all the roles of a plant in one process. A large clique tree is cut into stretches of equal work, one for each
/// core.
/// </summary>
public sealed class MemoryRun : IDisposable
{
    /// <summary>
    /// Below about this many operations in an iteration, handing messages between threads costs more than it saves.
    /// </summary>
    private const double WorkForOneCore = 8e5;

    /// <summary>A smaller run would not fill the first page of a pool.</summary>
    private const double WorkForPool = 1e6;

    private const double WorkOfLeaf = 20_000;

    private readonly Supervisor supervisor;
    private readonly RoleHost[] hosts;
    private readonly ConcurrentQueue<Message>[] inboxes;

    /// <summary>Each wakes its host when a message has come, or the run has ended.</summary>
    private readonly SemaphoreSlim[] bells;

    private readonly RoleResources[] resources;
    private readonly SpareCores spareCores;
    private readonly int[] hostOf;
    private volatile bool stopping;
    private volatile ExceptionDispatchInfo? failure;

    private MemoryRun(Plant plant, Supervisor supervisor, WarmState warm, int cores)
    {
        this.supervisor = supervisor;
        var graph = supervisor.Graph;
        double[] work = [.. graph.Cliques.ConvertAll(Work)];
        double totalWork = work.Sum();
        cores = (int)Math.Clamp(totalWork / WorkForOneCore, 1, cores);
        hostOf = Partition(graph, work, cores);
        hosts = new RoleHost[cores];
        inboxes = new ConcurrentQueue<Message>[cores];
        bells = new SemaphoreSlim[cores];
        for (int i = 0; i < cores; i++)
        {
            hosts[i] = new RoleHost(Post);
            inboxes[i] = new ConcurrentQueue<Message>();
            bells[i] = new SemaphoreSlim(0);
        }

        spareCores = new SpareCores(RingAll);
        long budgetBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2;
        resources = Array.ConvertAll(hosts, _ => new RoleResources(budgetBytes)
        {
            Pool = totalWork >= WorkForPool ? new WorkspacePool() : null,
            SpareCores = cores > 1 ? spareCores : null,
        });

        var models = new Subsystem?[graph.RoleCount];
        foreach (var subsystem in plant.Subsystems)
        {
            models[graph.Subsystems[graph.IndexOf(subsystem.Id)].Address] = subsystem;
        }

        hosts[0].Add(supervisor);
        foreach (var plan in graph.Roles)
        {
            int host = hostOf[plan.Address];
            hosts[host].Add(RoleFactory.Create(plan, models[plan.Address], warm, resources[host]));
        }
    }

    /// <summary>
    /// Returns when the supervisor has finished. The result does not depend on <paramref name="cores"/>.
    /// </summary>
    public static void Run(
        Plant plant,
        Supervisor supervisor,
        WarmState? warm = null,
        int? cores = null,
        CancellationToken cancel = default)
    {
        using var run = new MemoryRun(plant, supervisor, warm ?? new WarmState(), cores ?? Environment.ProcessorCount);
        var helpers = new List<Thread>();
        for (int i = 1; i < run.hosts.Length; i++)
        {
            int index = i;
            helpers.Add(new Thread(() => run.Serve(index, cancel)) { IsBackground = true });
            helpers[^1].Start();
        }

        run.Serve(0, cancel);
        foreach (var helper in helpers)
        {
            helper.Join();
        }

        run.failure?.Throw();
    }

    public void Dispose()
    {
        foreach (var bell in bells)
        {
            bell.Dispose();
        }

        foreach (var ofHost in resources)
        {
            ofHost.Pool?.Dispose();
        }
    }

    /// <summary>The host of each role, by its address.</summary>
    private static int[] Partition(Decomposition graph, double[] work, int cores)
    {
        var hostOf = new int[graph.RoleCount];
        double totalWork = work.Sum();
        double done = 0;
        for (int k = 0; k < work.Length; k++)
        {
            var clique = graph.Cliques[k];
            int host = (int)((done + work[k] / 2) / totalWork * cores);
            done += work[k];
            hostOf[clique.Address] = host;
            foreach (int resident in clique.Residents)
            {
                hostOf[clique.Members[resident].Address] = host;
            }
        }

        foreach (var edge in graph.Edges)
        {
            hostOf[edge.Address] = hostOf[edge.Cliques[0].Address];
        }

        return hostOf;
    }

    /// <summary>About how many operations an iteration takes in a clique.</summary>
    private static double Work(CliquePlan clique) => FrontSize.Of(clique).Work + clique.Residents.Length * WorkOfLeaf;

    private void Post(Message message)
    {
        inboxes[hostOf[message.To]].Enqueue(message);
        Ring(hostOf[message.To]);
    }

    private void Ring(int host) => bells[host].Release();

    private void RingAll()
    {
        for (int host = 0; host < hosts.Length; host++)
        {
            Ring(host);
        }
    }

    private void Serve(int index, CancellationToken cancel)
    {
        var host = hosts[index];
        try
        {
            while (!stopping)
            {
                cancel.ThrowIfCancellationRequested();
                while (inboxes[index].TryDequeue(out var message))
                {
                    host.Deliver(message);
                }

                if (host.HasWork)
                {
                    host.Work();
                }
                else if (index == 0 && supervisor.IsFinished)
                {
                    break;
                }
                else
                {
                    bells[index].Wait(cancel);
                    spareCores.Help();
                }
            }
        }
        catch (Exception e)
        {
            failure ??= ExceptionDispatchInfo.Capture(e);
        }

        stopping = true;
        RingAll();
    }
}
