using System.Diagnostics;
using Chorus.Board;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Storage;

namespace Chorus.Hil.Agents;

/// <summary>
/// The mock with one agent process for each subsystem, each in a folder that has only its own model. Disposing it
/// leaves nothing behind.
/// </summary>
public sealed class Testbed : IDisposable
{
    /// <summary>Beyond this, a PC has too little memory and time for a process each.</summary>
    public const int MostProcesses = 64;

    private const string TripMark = "tripped: ";

    /// <summary>Of the input that goes with a state at its envelope.</summary>
    private const double ProbeShare = 0.05;

    /// <summary>Ctrl-C reaches the agents too, and they may stop this long before we hear of it.</summary>
    private const int CancelLagMilliseconds = 300;

    private readonly SerialRig rig;
    private readonly DirectoryInfo folder;
    private readonly List<AgentProcess> agents = [];
    private Scenario scenario;

    /// <param name="join">
    /// A board's broker, and its model file if it has one already. Without it the boards start with the scenario's
    /// gains in their stores.
    /// </param>
    public Testbed(
        Scenario scenario,
        IReadOnlyList<string> agentCommand,
        bool tcp,
        Func<Subsystem, (LinkSettings? Link, string? Model)>? join = null)
    {
        this.scenario = scenario;
        rig = new SerialRig(scenario, tcp || !OperatingSystem.IsLinux());
        folder = Directory.CreateTempSubdirectory("chorus-");
        try
        {
            foreach (var (i, subsystem) in scenario.Model.Plant.Subsystems.Index())
            {
                var (link, model) = join?.Invoke(subsystem) ?? default;
                string boardFile = WriteBoardFolder(i, link, model ?? BoardFile.ModelFileName);
                agents.Add(new AgentProcess(agentCommand, boardFile));
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public string Folder => folder.FullName;

    internal IReadOnlyList<AgentProcess> Agents => agents;

    /// <summary>Half a minute, a second for each process, and in real time six periods.</summary>
    private double LongestStartSeconds => 30 + agents.Count + (scenario.Lockstep ? 0 : 6 / scenario.RateHz);

    /// <summary>Says which gains the boards have been given over the network, for the prediction.</summary>
    public void Expect(ControlLaw[] gains) => scenario = scenario with { Gains = gains };

    /// <summary>Waits for the plant to run its course, and then ends the agents.</summary>
    /// <param name="progress">Hears the plant's time now and then.</param>
    public Rehearsal Run(Action<double> progress, CancellationToken cancel)
    {
        var waited = Stopwatch.StartNew();
        while (!rig.WaitForEnd())
        {
            cancel.ThrowIfCancellationRequested();
            RequireAlive(cancel);
            if (rig.HasStarted)
            {
                progress(rig.Seconds);
            }
            else if (!scenario.Pauses && waited.Elapsed.TotalSeconds > LongestStartSeconds)
            {
                int idle = Enumerable.Range(0, agents.Count).First(i => !rig.IsDriving(i));
                throw AgentFailure(idle, "did not start driving");
            }
        }

        cancel.WaitHandle.WaitOne(rig.Dropouts.Count > 0 ? CancelLagMilliseconds : 0);
        cancel.ThrowIfCancellationRequested();
        EndAgents();
        rig.Dispose();
        if (rig.Failure is { } failure)
        {
            throw failure;
        }

        return rig.Conclude(scenario.Gains, rig.Dropouts.ConvertAll(TripOf));
    }

    public void RequireAlive(CancellationToken cancel)
    {
        int dead = agents.FindIndex(agent => agent.HasExited);
        if (dead >= 0)
        {
            agents[dead].End();
            cancel.WaitHandle.WaitOne(CancelLagMilliseconds);
            cancel.ThrowIfCancellationRequested();
            throw AgentFailure(dead, "ended");
        }
    }

    public void Dispose()
    {
        EndAgents();
        foreach (var agent in agents)
        {
            agent.Dispose();
        }

        rig.Dispose();
        folder.Delete(recursive: true);
    }

    /// <summary>Writes all that one agent needs, and returns the path of its board file.</summary>
    private string WriteBoardFolder(int index, LinkSettings? link, string model)
    {
        var subsystem = scenario.Model.Plant.Subsystems[index];
        string own = folder.CreateSubdirectory($"{index}-{NodeName.Of(subsystem.Id)}").FullName;

        // Only a site that is commissioned shows its signals' names.
        var named = scenario.Pauses ? subsystem : subsystem.Unlabelled();
        File.WriteAllBytes(Path.Combine(own, BoardFile.ModelFileName), PlantFile.WriteModel(named));

        string path = Path.Combine(own, BoardFile.FileName);
        string port = rig.PortOf(index);
        double[] spread = RehearsalDefaults.ReadingSpread(scenario.Model, scenario.Spread, index, scenario.RateHz);
        double[] inputSpread = RehearsalDefaults.InputSpread(scenario.Model, scenario.Gains, scenario.Spread, index);

        // A simulator may start far out.
        double widening = scenario.Simulator?.OwnStart is null ? 1 : Math.Max(1, rig.FirstDeviation);
        string text = BoardTemplate.Ideal(
            named, port, scenario.RateHz, scenario.Lockstep, link, model, Envelope, ProbeAmplitude);
        File.WriteAllText(path, text);
        if (link is null)
        {
            using var store = new FolderDisk(Path.Combine(own, BoardFile.DefaultStore), "an agent");
            BoardTemplate.Preload(store, subsystem, scenario.Gains[index], double.MaxValue);
        }

        return path;

        double? Envelope(int reading) => scenario.Envelope * widening * spread[reading];

        double? ProbeAmplitude(int input) => ProbeShare * scenario.Envelope * inputSpread[input];
    }

    /// <summary>All are asked before any is waited for, so that they end together.</summary>
    private void EndAgents()
    {
        rig.Finish();
        foreach (var agent in agents)
        {
            agent.AskToEnd();
        }

        foreach (var agent in agents)
        {
            agent.End();
        }
    }

    /// <summary>The name of a board that stopped driving, and the cause of the trip from its log.</summary>
    private string TripOf(int index)
    {
        string? line = agents[index].Log.FirstOrDefault(line => line.Contains(TripMark, StringComparison.Ordinal));
        if (line is null)
        {
            throw AgentFailure(index, "stopped driving");
        }

        int causeAt = line.IndexOf(TripMark, StringComparison.Ordinal) + TripMark.Length;
        return $"{Name(index)}: {line[causeAt..].TrimEnd('.')}";
    }

    private string Name(int index) => Wording.Quote(scenario.Model.Plant.Subsystems[index].Id);

    private ChorusException AgentFailure(int index, string what)
    {
        string lastWords = agents[index].Log.LastOrDefault() ?? "none";
        return ChorusException.Failed($"The agent of {Name(index)} {what}. Its last words: {lastWords}");
    }
}
