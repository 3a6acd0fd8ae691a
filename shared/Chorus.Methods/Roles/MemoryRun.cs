using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Chorus.Methods.Admm;
using Chorus.Model;
using Chorus.Model.Graph;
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
    private const double WorkForOneCore = 3e5;

    /// <summary>A smaller run would not fill the first page of a pool.</summary>
    private const double WorkForPool = 2e5;

    private readonly Supervisor supervisor;
    private readonly RoleHost[] hosts;
    private readonly ConcurrentQueue<Message>[] inboxes;

    /// <summary>Each wakes its host when a message has come, or the run has ended.</summary>
    private readonly SemaphoreSlim[] bells;

    private readonly WorkspacePool?[] pools;
    private readonly int[] hostOf;
    private volatile bool stopping;
    private volatile ExceptionDispatchInfo? failure;

    private MemoryRun(Plant plant, Supervisor supervisor, WarmState warm, int cores)
    {
        this.supervisor = supervisor;
        var graph = supervisor.Graph;
        double work = graph.Cliques.Sum(Work);
        cores = (int)Math.Clamp(work / WorkForOneCore, 1, Math.Min(cores, graph.Cliques.Count));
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

        var models = plant.Subsystems.ToDictionary(s => s.Id);
        long budgetBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2;
        pools = Array.ConvertAll(hosts, _ => work >= WorkForPool ? new WorkspacePool() : null);
        hosts[0].Add(supervisor);
        foreach (var plan in graph.Roles)
        {
            var model = plan is SubsystemPlan own ? models[own.Id] : null;
            int host = hostOf[plan.Address];
            hosts[host].Add(RoleFactory.Create(plan, model, warm, budgetBytes, pools[host]));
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

        foreach (var pool in pools)
        {
            pool?.Dispose();
        }
    }

    /// <summary>The host of each role, by its address.</summary>
    private static int[] Partition(Decomposition graph, double totalWork, int cores)
    {
        var hostOf = new int[graph.RoleCount];
        double done = 0;
        foreach (var clique in graph.Cliques)
        {
            int host = (int)((done + Work(clique) / 2) / totalWork * cores);
            done += Work(clique);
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
    private static double Work(CliquePlan clique)
    {
        double unknowns = Footprint.TreeUnknowns(clique);
        return 5000 + unknowns * unknowns * (10 + unknowns / 30);
    }

    private void Post(Message message)
    {
        inboxes[hostOf[message.To]].Enqueue(message);
        Ring(hostOf[message.To]);
    }

    private void Ring(int host) => bells[host].Release();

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
                }
            }
        }
        catch (Exception e)
        {
            failure ??= ExceptionDispatchInfo.Capture(e);
        }

        stopping = true;
        for (int other = 0; other < hosts.Length; other++)
        {
            Ring(other);
        }
    }
}
