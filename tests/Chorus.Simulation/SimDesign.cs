using System.Runtime.ExceptionServices;
using Chorus.Board.Hosting;
using Chorus.Coordinator.Network;
using Chorus.Methods.Admm;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Wire;

namespace Chorus.Simulation;

/// <summary>A design on a simulated network, where computing takes no time.</summary>
internal sealed class SimDesign
{
    private readonly DesignSupervisor supervisor;
    private RunDirector? director;
    private Exception? failure;

    public SimDesign(Plant plant, DesignMethod method, int seed = 0, IReadOnlyList<Assignment>? assignments = null)
        : this(plant, new DesignOptions(method), seed, assignments)
    {
    }

    public SimDesign(Plant plant, DesignOptions options, int seed = 0, IReadOnlyList<Assignment>? assignments = null)
    {
        Network = new SimNetwork(new Random(seed));
        Graph = options.GraphOnPc(plant.Topology);
        Placement = new Placement(Graph, assignments);
        supervisor = new DesignSupervisor(Graph, options);
        var models = plant.Subsystems.ToDictionary(s => s.Id);
        foreach (var host in Placement.Hosts)
        {
            Network.Attach(
                host.Name,
                outbox => new RunService(() => models.GetValueOrDefault(host.Id), 256, new WarmState(), outbox),
                e => failure = e);
        }

        Network.Attach(
            NodeName.Operator,
            outbox =>
                director = new RunDirector(7, supervisor, Placement, RunDirector.DefaultSilence, outbox, TimeSpan.Zero),
            e => failure = e);
    }

    public SimNetwork Network { get; }

    public Decomposition Graph { get; }

    public Placement Placement { get; }

    public DesignResult Run()
    {
        Network.RunUntil(() => failure is not null || director?.IsDone == true, TimeSpan.FromDays(1));
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }

        return supervisor.Result;
    }
}
