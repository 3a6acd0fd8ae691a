using Chorus.Simulation.Sites;

namespace Chorus.Tests.Support;

/// <summary>
/// The catalogue's plant as a running site. Its fake devices read one, so each output shows its gain.
/// </summary>
internal sealed class LiveSite : ProvisionedSite
{
    public LiveSite(string scheme = "mqtts", bool start = true)
    {
        Devices = Ids.ToDictionary(id => id, _ => new FakeMicrocontroller([1]));
        foreach (var (id, device) in Devices)
        {
            Scratch.Write($"wiring/{id}.toml", $"""
                [loop]
                rate_hz = 20
                overruns = 100000
                [[device]]
                name = "mcu"
                type = "framed"
                port = "{device.Port}"
                timeout_ms = 30000
                [[state]]
                name = "x1"
                device = "mcu"
                channel = 0
                envelope = 5
                [[input]]
                name = "u1"
                device = "mcu"
                channel = 0
                safe = 0
                """);
        }

        for (int set = 0; set < Catalogue.Gains.Length; set++)
        {
            Scratch.Write($"set{set}.json", Catalogue.Design(set));
        }

        Provision(Catalogue.Plant, scheme);
        if (start)
        {
            Array.ForEach(Ids, id => Start(id));
            AwaitReady();
        }
    }

    public Dictionary<string, FakeMicrocontroller> Devices { get; }

    /// <summary>Null for safe outputs.</summary>
    public void AwaitDriving(int? set)
    {
        Child.Until(() => Ids.Index().All(board => Applies(board.Item, board.Index)), () => Logs);

        bool Applies(string id, int board)
        {
            var last = Devices[id].Last;
            return set is { } index
                ? last.Live && last.Value == -Catalogue.Gains[index][board]
                : !last.Live && last.Value == 0;
        }
    }

    public void Commission(int set)
    {
        Run($"commission --design set{set}.json").Expect(0, "chorus confirm --site site");
        Run("confirm").Expect(0);
        AwaitDriving(set);
    }

    protected override void DisposeDevices()
    {
        foreach (var device in Devices.Values)
        {
            device.Dispose();
        }
    }
}
