namespace Chorus.Tests.Support;

/// <summary>A site on the <see cref="ArmsRig"/>, which is judged by what reaches the motors.</summary>
internal sealed class ArmsSite : ProvisionedSite
{
    /// <summary>Longer than a board needs to start, or to give up on a peer.</summary>
    public const double LongEnoughSeconds = 7;

    private readonly List<Cable> cables = [];

    /// <param name="loop">More keys for each board's [loop].</param>
    /// <param name="chorus">The program that provisions and designs.</param>
    /// <param name="plant">By default the rig's linearization, with its whole state measured.</param>
    /// <param name="rate">In place of the table that measures an arm's rate.</param>
    public ArmsSite(string loop = "", string? chorus = null, Plant? plant = null, string? rate = null, int rateHz = 20)
    {
        plant ??= ArmsRig.Model;
        Rig = new ModbusRig("arms_rig.py");
        foreach (var (index, id) in Ids.Index())
        {
            char letter = plant.Subsystems[index].ReadingLetter;
            Scratch.Write($"wiring/{id}.toml", Wiring(Rig, index, letter, loop, rate, rateHz));
        }

        Provision(plant, "mqtts", chorus);
        Scratch.Chorus("design plant.json --transport memory --out design.json", chorus).Expect(0);
    }

    public ModbusRig Rig { get; }

    /// <param name="rate">The table of the second state; by default it is measured.</param>
    public static string Wiring(
        ModbusRig rig, int index, char letter = 'x', string loop = "", string? rate = null, int rateHz = 20)
    {
        string measuredRate = $"[[state]]\nname = '{letter}2'\ndevice = 'module'\nchannel = 2";
        return $"""
            [loop]
            rate_hz = {rateHz}
            overruns = 100000
            saturation_seconds = 600
            {loop}
            {rig.Device(index)}
            [[state]]
            name = "{letter}1"
            device = "module"
            channel = 0
            {rate ?? measuredRate}
            [[input]]
            name = "u1"
            device = "module"
            channel = 0
            min = -3
            max = 3
            safe = 0
            """;
    }

    public void StartAll(params string[] program)
    {
        Array.ForEach(Ids, id => Start(id, program));
        AwaitReady();
    }

    public Outcome Try(double seconds = 600, string? chorus = null) =>
        Run($"commission --design design.json --trial {seconds}", chorus);

    public void Commission(string? chorus = null)
    {
        Try(chorus: chorus).Expect(0);
        Run("confirm", chorus).Expect(0);
        AwaitDriven("abc");
    }

    /// <summary>Starts the boards, and gives them confirmed gains.</summary>
    public ArmsSite Running()
    {
        try
        {
            StartAll();
            Commission();
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public RigReport Await(Func<RigReport, bool> condition)
    {
        Child.Until(() => condition(Rig.Report()), () => $"Driven: '{Rig.Report().Driven}'.\n{Logs}");
        return Rig.Report();
    }

    /// <summary>Waits until just these arms have their motors on.</summary>
    public RigReport AwaitDriven(string arms) => Await(report => report.Driven == arms);

    /// <summary>Asserts that no motor has started or stopped since a report, nor does for some time more.</summary>
    public void AssertUnchanged(RigReport before, double seconds = LongEnoughSeconds)
    {
        Thread.Sleep(TimeSpan.FromSeconds(seconds));
        var after = Rig.Report();
        Assert.True(
            after.Starts == before.Starts && after.Stops == before.Stops,
            $"{after.Starts - before.Starts} motors started and {after.Stops - before.Stops} stopped.\n{Logs}");
    }

    /// <summary>As a cut of a cabinet's power: the agents die, and their modules fall to zero.</summary>
    public void PowerOff(params string[] ids)
    {
        Array.ForEach(ids, id => this[id].Kill());
        Array.ForEach(ids, id => Rig.Set("output", id, 0));
    }

    /// <summary>Has a board that is yet to start reach the broker or the rig through a cable of its own.</summary>
    public Cable Reroute(string id, int port)
    {
        var cable = new Cable(port);
        cables.Add(cable);
        Scratch.Edit($"site/{id}/board.toml", $"127.0.0.1:{port}", $"127.0.0.1:{cable.Port}");
        return cable;
    }

    /// <summary>A folder in the place of each file stops even root from writing it.</summary>
    public void BreakStore(string id)
    {
        foreach (string copy in (string[])["gains.a", "gains.b"])
        {
            string path = Scratch[$"site/{id}/store/{copy}"];
            File.Move(path, $"{path}.kept");
            Directory.CreateDirectory(path);
        }
    }

    public void MendStore(string id)
    {
        foreach (string copy in (string[])["gains.a", "gains.b"])
        {
            string path = Scratch[$"site/{id}/store/{copy}"];
            Directory.Delete(path);
            File.Move($"{path}.kept", path);
        }
    }

    protected override void DisposeDevices()
    {
        cables.ForEach(cable => cable.Dispose());
        Rig.Dispose();
    }
}
