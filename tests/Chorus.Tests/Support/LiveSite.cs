using System.Text.Json;
using Chorus.Simulation.Sites;

namespace Chorus.Tests.Support;

/// <summary>The catalogue's plant as a provisioned site: Mosquitto with the generated files, and an agent process on a fake device for each board.</summary>
internal sealed class LiveSite : IDisposable
{
    public static readonly string[] Ids = ["a", "b", "c"];

    private readonly Dictionary<string, Child> agents = [];

    public LiveSite(string scheme = "mqtts", bool start = true)
    {
        Need.Linux();
        Need.Program("mosquitto");
        int port = Mosquitto.FreePort();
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

        Scratch.Write("plant.json", Catalogue.Plant);
        Array.ForEach([0, 1, 2, 3, 4, 5], set => Scratch.Write($"set{set}.json", Catalogue.Design(set)));
        Scratch.Chorus($"provision plant.json --out site --wiring wiring --broker {scheme}://127.0.0.1:{port}").Expect(0);
        Broker = new Mosquitto(Scratch["site/broker/mosquitto.conf"], port);
        if (start)
        {
            Array.ForEach(Ids, id => Start(id));
            AwaitReady();
        }
    }

    public Scratch Scratch { get; } = new();

    public Mosquitto Broker { get; }

    /// <summary>Each reads one, so it is told minus the gain.</summary>
    public Dictionary<string, FakeMicrocontroller> Devices { get; } = Ids.ToDictionary(id => id, _ => new FakeMicrocontroller([1]));

    public Child this[string id] => agents[id];

    public Child Start(string id, params string[] program)
    {
        agents.GetValueOrDefault(id)?.Dispose();
        return agents[id] = new Child([.. program.Length > 0 ? program : [Child.Chorus, "agent"], "run", "--config", Scratch[$"site/{id}/board.toml"]]);
    }

    public Outcome Run(string command) => Scratch.Chorus($"{command} --site site");

    public List<JsonElement> AwaitBoards(Func<JsonElement, bool> each)
    {
        List<JsonElement> boards = [];
        Child.Until(
            () => Run("status --json").Json.TryGetProperty("boards", out var list) && (boards = [.. list.EnumerateArray()]).Count(each) == Ids.Length,
            () => string.Join('\n', agents.Values.Select(agent => agent.Text)));
        return boards;
    }

    public void AwaitReady() => AwaitBoards(board => board.GetProperty("notReady").GetString() is null);

    /// <summary>Null for safe outputs.</summary>
    public void AwaitDriving(int? set) => Child.Until(
        () => Ids.Index().All(
            id => Devices[id.Item].Last is var last && (last.Live, -last.Value) == (set is not null, set is { } index ? Catalogue.Gains[index][id.Index] : 0)),
        () => string.Join('\n', agents.Values.Select(agent => agent.Text)));

    public void Commission(int set)
    {
        Run($"commission --design set{set}.json").Expect(0, "chorus confirm");
        Run("confirm").Expect(0);
        AwaitDriving(set);
    }

    public void Dispose()
    {
        foreach (var part in (IDisposable[])[.. agents.Values, Broker, .. Devices.Values, Scratch])
        {
            part.Dispose();
        }
    }
}
