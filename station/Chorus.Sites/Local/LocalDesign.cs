using System.Diagnostics;
using Chorus.Analysis.Conditions;
using Chorus.Analysis.Runs;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Methods.Refinement;
using Chorus.Methods.Roles;
using Chorus.Model;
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

    /// <summary>Null to end with the design.</summary>
    public RefinementOptions? Refinement { get; init; }

    public async Task<LocalDesignResult> Run(CancellationToken cancel)
    {
        bool inMemory = RunsInMemory();
        var clock = Stopwatch.StartNew();
        var placement = Place(Options);
        if (inMemory)
        {
            var design = Design(placement, (run, _, token) => MemoryRun.Run(Plant, run, Options.Warm, cancel: token));
            return new LocalDesignResult(design, Traffic: null);
        }

        await using var embedded = Broker is null ? await EmbeddedBroker.Start() : null;
        var broker = Broker ?? embedded?.Address ?? throw new UnreachableException();
        await using var played = new BrokerRun(Plant, placement, broker, Log);
        await played.Connect(Options.Warm, cancel);
        var result = Design(
            placement, (run, hosts, token) => played.Direct(run, hosts, Silence, token).GetAwaiter().GetResult());
        return new LocalDesignResult(result, played.Traffic);

        DesignResult Design(Placement hosts, Action<Supervisor, Placement, CancellationToken> direct)
        {
            var supervisor = new DesignSupervisor(hosts.Graph, Options with { RelaysRounds = !inMemory });
            direct(supervisor, hosts, cancel);
            var design = supervisor.Result with { SolveSeconds = clock.Elapsed.TotalSeconds };
            design = design.Diagnosed(Plant);
            if (Refinement is null || design.Status != DesignStatus.Certified)
            {
                return design.WithTrueCost(Plant, cancel);
            }

            var merged = Options.UsesAdmm ? Place(new DesignOptions(DesignMethod.Interior)) : hosts;
            var boards = new BoardRefinement(merged.Graph, (run, token) => direct(run, merged, token), Refinement);
            return boards.Run(design, cancel) with { SolveSeconds = clock.Elapsed.TotalSeconds };
        }
    }

    private Placement Place(DesignOptions options)
    {
        var placement = new Placement(options.GraphOnPc(Plant.Topology, BoardMebibytes));
        RequireRoom(placement);
        return placement;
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

    private void RequireRoom(Placement placement)
    {
        var graph = placement.Graph;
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
}
