using System.Diagnostics;
using Chorus.Analysis.Conditions;
using Chorus.Analysis.Runs;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Mqtt;

namespace Chorus.Sites.Local;

/// <summary>How the roles of a design on this PC reach each other.</summary>
public enum Transport
{
    /// <summary>MQTT, unless there are more boards than one PC can play.</summary>
    Default,
    Mqtt,
    Memory,
}

/// <summary>A design, and what its nodes sent; there is no traffic where the roles ran in memory.</summary>
public sealed record LocalDesignResult(DesignResult Design, List<Traffic>? Traffic);

/// <summary>A design with every board played on this PC, under the budget that real boards would have.</summary>
public sealed record LocalDesign(Plant Plant, DesignOptions Options, Log Log)
{
    /// <summary>Below this the PC's memory is not worth asking about.</summary>
    private const long SmallRunBytes = 512 * Limits.Mebibyte;

    public Transport Transport { get; init; }

    /// <summary>Null for a broker within this process.</summary>
    public BrokerAddress? Broker { get; init; }

    public int BoardMebibytes { get; init; } = Limits.DefaultBoardMebibytes;

    /// <summary>How long a peer or the broker may stay silent.</summary>
    public TimeSpan Silence { get; init; } = RunDirector.DefaultSilence;

    public LocalDesignResult Run(CancellationToken cancel)
    {
        bool inMemory = RunsInMemory();
        var clock = Stopwatch.StartNew();
        var graph = Options.GraphOnPc(Plant.Topology, BoardMebibytes);
        var placement = new Placement(graph);
        RequireRoom(graph, placement);

        var supervisor = new DesignSupervisor(graph, Options with { RelaysRounds = !inMemory });
        List<Traffic>? traffic = null;
        if (inMemory)
        {
            MemoryRun.Run(Plant, supervisor, Options.Warm, cancel: cancel);
        }
        else
        {
            traffic = OverMqtt(supervisor, placement, cancel).GetAwaiter().GetResult();
        }

        var design = supervisor.Result with { SolveSeconds = clock.Elapsed.TotalSeconds };
        return new LocalDesignResult(design.Diagnosed(Plant).WithTrueCost(Plant), traffic);
    }

    private bool RunsInMemory()
    {
        if (Transport == Transport.Memory && Broker is not null)
        {
            throw ChorusException.BadInput("--transport memory uses no broker; leave out one of the two options.");
        }

        if (Transport == Transport.Memory || Plant.Subsystems.Count <= BrokerRun.MostBoards)
        {
            return Transport == Transport.Memory;
        }

        if (Transport == Transport.Mqtt || Broker is not null)
        {
            throw ChorusException.BadInput(
                $"One PC plays at most {BrokerRun.MostBoards} boards on a broker. "
                + "Use --transport memory, which gives the same result.");
        }

        Log.Information($"More than {BrokerRun.MostBoards} boards: the roles run in memory, with the same result.");
        return true;
    }

    private void RequireRoom(Decomposition graph, Placement placement)
    {
        placement.RequireWithin(BoardMebibytes);
        long[] needs = [.. placement.Hosts.Select(host => host.WorkspaceBytes)];
        string merged = graph.Cliques.Count < graph.MaximalCliques.Count ? $", merged into {graph.Cliques.Count}" : "";
        Log.Information(
            $"{Wording.Count(Plant.Subsystems.Count, "subsystem")} in "
            + $"{Wording.Count(graph.MaximalCliques.Count, "clique")}{merged}; "
            + $"a board's solver needs at most {needs.Max()} bytes.");

        long total = needs.Sum();
        if (total > SmallRunBytes && total > GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2)
        {
            throw ChorusException.BadInput(
                $"The boards' solvers need {total / Limits.Mebibyte} MiB together, more than half of this PC's memory. "
                + "Design on a site.");
        }
    }

    private async Task<List<Traffic>> OverMqtt(Supervisor supervisor, Placement placement, CancellationToken cancel)
    {
        if (Broker is not null)
        {
            return await RunOn(Broker);
        }

        await using var embedded = await EmbeddedBroker.Start();
        return await RunOn(embedded.Address);

        Task<List<Traffic>> RunOn(BrokerAddress broker) =>
            BrokerRun.Run(Plant, supervisor, placement, broker, Options.Warm, Silence, Log, cancel);
    }
}
