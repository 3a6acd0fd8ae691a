using System.Diagnostics;
using Chorus.Board;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Storage;

namespace Chorus.Hil.Agents;

/// <summary>The mock with one agent process for each subsystem, each in a folder that has only its own model. Disposing it leaves nothing behind.</summary>
internal sealed class Testbed : IDisposable
{
    /// <summary>Beyond this, a PC has too little memory and time for a process each.</summary>
    public const int MostProcesses = 64;

    private const string TripMark = "tripped: ";

    private readonly SerialRig rig;
    private readonly DirectoryInfo folder;
    private readonly List<AgentProcess> agents = [];
    private Scenario scenario;

    /// <param name="join">
    /// A board's broker, and its model file if it has one already. Without it the boards start with the scenario's gains in their stores.
    /// </param>
    public Testbed(Scenario scenario, IReadOnlyList<string> agentCommand, bool tcp, Func<Subsystem, (LinkSettings? Link, string? Model)>? join = null)
    {
        this.scenario = scenario;
        rig = new SerialRig(scenario, tcp || !OperatingSystem.IsLinux());
        folder = Directory.CreateTempSubdirectory("chorus-");
        try
        {
            foreach (var (i, subsystem) in scenario.Model.Plant.Subsystems.Index())
            {
                // Ideal board files name the channels x1, u1, …, which a label of that form could shadow.
                string own = folder.CreateSubdirectory($"{i}-{NodeName.Of(subsystem.Id)}").FullName, file = Path.Combine(own, BoardFile.FileName);
                File.WriteAllBytes(Path.Combine(own, BoardFile.ModelFileName), PlantFile.WriteModel(subsystem with { StateLabels = [], InputLabels = [] }));
                var (link, model) = join?.Invoke(subsystem) ?? default;
                File.WriteAllText(
                    file, BoardTemplate.Ideal(subsystem, rig.PortOf(i), scenario.RateHz, scenario.Lockstep, link, model ?? BoardFile.ModelFileName,
                        state => scenario.Envelope * scenario.Spread[scenario.Model.StateAt[i] + state]));
                if (link is null)
                {
                    using var store = new FolderDisk(Path.Combine(own, "store"), "an agent");
                    BoardTemplate.Preload(store, subsystem, scenario.Gains[i], double.MaxValue);
                }

                agents.Add(new AgentProcess(agentCommand, file));
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public string Folder => folder.FullName;

    public IReadOnlyList<AgentProcess> Agents => agents;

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
            else if (!scenario.Pauses && waited.Elapsed.TotalSeconds > 30 + agents.Count + (scenario.Lockstep ? 0 : 6 / scenario.RateHz))
            {
                throw Fault(Enumerable.Range(0, agents.Count).First(i => !rig.IsDriving(i)), "did not start driving");
            }
        }

        // Ctrl-C reaches the agents too, and they may stop before we hear of it.
        cancel.WaitHandle.WaitOne(rig.Dropouts.Count > 0 ? 300 : 0);
        cancel.ThrowIfCancellationRequested();
        EndAgents();
        rig.Dispose();
        return rig.Failure is { } failure ? throw ChorusException.BadInput($"The trace cannot be written. {failure.Message}")
            : rig.Conclude(
                scenario.Gains, rig.Dropouts.ConvertAll(i => agents[i].Log.FirstOrDefault(line => line.Contains(TripMark, StringComparison.Ordinal)) is { } line
                ? $"{Name(i)}: {line[(line.IndexOf(TripMark, StringComparison.Ordinal) + TripMark.Length)..].TrimEnd('.')}"
                : throw Fault(i, "stopped driving")));
    }

    public void RequireAlive(CancellationToken cancel)
    {
        if (agents.FindIndex(agent => agent.HasExited) is >= 0 and var dead)
        {
            agents[dead].End();
            cancel.WaitHandle.WaitOne(300);
            cancel.ThrowIfCancellationRequested();
            throw Fault(dead, "ended");
        }
    }

    public void Dispose()
    {
        EndAgents();
        agents.ForEach(agent => agent.Dispose());
        rig.Dispose();
        folder.Delete(recursive: true);
    }

    private void EndAgents()
    {
        rig.Finish();
        agents.ForEach(agent => agent.AskToEnd());
        agents.ForEach(agent => agent.End());
    }

    private string Name(int index) => Wording.Quote(scenario.Model.Plant.Subsystems[index].Id);

    private ChorusException Fault(int index, string what) =>
        ChorusException.Failed($"The agent of {Name(index)} {what}. Its last words: {agents[index].Log.LastOrDefault() ?? "none"}");
}
