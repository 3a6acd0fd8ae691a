using Chorus.Board;
using Chorus.Coordinator.Commissioning;
using Chorus.Hil;
using Chorus.Hil.Agents;
using Chorus.Hil.Simulators;
using Chorus.Model;
using Chorus.Protocol.Wire;

namespace Chorus.Sites.Local;

/// <summary>A provisioned site's boards on the mock plant, for practising the site commands on one PC.</summary>
public sealed record MockSite(Plant Plant, SiteFolder Site)
{
    /// <summary>In standard deviations under unit noise, which that noise never reaches.</summary>
    private const double Envelope = 8;

    /// <summary>Null for several samples within the proven age.</summary>
    public double? RateHz { get; init; }

    /// <summary>The disturbance's amplitude, relative to the unit white noise of the design.</summary>
    public double Noise { get; init; } = 1;

    public int Seed { get; init; } = 1;

    /// <summary>Null for the linear model. One with a state of its own takes no noise.</summary>
    public IPlantSimulator? Simulator { get; init; }

    /// <summary>
    /// Starts the boards and waits until they answer. They have their own certificates and model files, ideal I/O,
    /// and stores that end with the mock.
    /// </summary>
    /// <param name="agentCommand">The program, and the arguments that start it as an agent.</param>
    public async Task<Testbed> Start(IReadOnlyList<string> agentCommand, Log log, CancellationToken cancel)
    {
        RequirePlayable();
        await using var link = await Operator.Connect(Site.Plan, Site.Link, log, cancel);
        var scenario = ChooseScenario(cancel);
        var boards = Plant.Subsystems.ToDictionary(s => s.Id, ReadBoardFile);
        WarnOfOtherModel(boards, log);
        if (scenario.ProvenAge < RehearsalDefaults.ShortestRealTimeAge)
        {
            log.Warning(
                $"This plant needs samples under {Wording.Time(scenario.ProvenAge)} old, which a PC may not manage; "
                + "the boards then refuse the gains.");
        }

        var testbed = new Testbed(scenario, agentCommand, tcp: false, s => (boards[s.Id].Link, boards[s.Id].ModelPath));
        try
        {
            await link.AwaitBoards(() => testbed.RequireAlive(cancel), cancel);
            return testbed;
        }
        catch
        {
            testbed.Dispose();
            throw;
        }
    }

    private void RequirePlayable()
    {
        if (!Site.Link.Broker.IsLoopback)
        {
            throw ChorusException.BadInput(
                $"This site's broker is {Site.Link.Broker}, where the mock would be taken for the real boards. "
                + "Provision another site, without --broker.");
        }

        string[] boards = Site.Plan.Boards;
        var nodes = Site.Plan.Placement.Hosts.Select(host => host.Id);
        bool hasOnlyBoards = boards.Order().SequenceEqual(nodes.Order());
        bool matchesPlant = boards.SequenceEqual(Plant.Subsystems.Select(s => s.Id));
        if (!hasOnlyBoards || !matchesPlant || Plant.Subsystems.Count > Testbed.MostProcesses)
        {
            throw ChorusException.BadInput(
                "The mock plays a site that has one board for each of this plant's subsystems, no other node, "
                + $"and at most {Testbed.MostProcesses} boards.");
        }
    }

    private Scenario ChooseScenario(CancellationToken cancel) =>
        RehearsalDefaults.Endless(Plant, RateHz, cancel) with
        {
            Noise = Simulator?.OwnStart is null ? Noise : 0,
            Seed = Seed,
            Envelope = Envelope,
            Simulator = Simulator,
        };

    private BoardFile ReadBoardFile(Subsystem subsystem) =>
        BoardFile.Read(Path.Combine(Site.Folder, "..", NodeName.Of(subsystem.Id), BoardFile.FileName));

    private void WarnOfOtherModel(Dictionary<string, BoardFile> boards, Log log)
    {
        foreach (var subsystem in Plant.Subsystems)
        {
            ulong onBoard = boards[subsystem.Id].Model?.Fingerprint() ?? 0;
            if (Subsystem.DynamicsOf(subsystem.Fingerprint()) != Subsystem.DynamicsOf(onBoard))
            {
                log.Warning(
                    $"The plant differs from the site's model of {Wording.Quote(subsystem.Id)}, "
                    + "so no proof covers it.");
                return;
            }
        }
    }
}
