using System.Text.Json;

namespace Chorus.Tests.Support;

/// <summary>
/// A site with Mosquitto on the generated files and an agent process for each board.
/// </summary>
internal abstract class ProvisionedSite : IDisposable
{
    /// <summary>Those of the sites with three boards.</summary>
    public static readonly string[] Ids = ["a", "b", "c"];

    private readonly Dictionary<string, Child> agents = [];
    private Mosquitto? broker;
    private bool isDisposed;

    protected ProvisionedSite()
    {
        Need.Linux();
        Need.Program("mosquitto");
        Scratch = new Scratch();
    }

    public Scratch Scratch { get; }

    public string[] Boards { get; private set; } = [];

    public Mosquitto Broker => broker ?? throw new InvalidOperationException("The site is not provisioned.");

    /// <summary>What the agents have said.</summary>
    public string Logs => string.Join('\n', agents.Select(agent => $"{agent.Key}:\n{agent.Value.Text}"));

    public Child this[string id] => agents[id];

    /// <param name="id">The board's folder in the site.</param>
    public Child Start(string id, params string[] program)
    {
        agents.GetValueOrDefault(id)?.Dispose();
        string[] agent = program.Length > 0 ? program : [Child.Chorus, "agent"];
        agents[id] = new Child([.. agent, "run", "--config", Scratch[$"site/{id}/board.toml"]]);
        return agents[id];
    }

    public Outcome Run(string command, string? chorus = null) => Scratch.Chorus($"{command} --site site", chorus);

    public List<JsonElement> AwaitBoards(Func<JsonElement, bool> each)
    {
        List<JsonElement> boards = [];
        Child.Until(AllAgree, () => Logs);
        return boards;

        bool AllAgree()
        {
            boards = Run("status --json").Json.TryGetProperty("boards", out var list) ? [.. list.EnumerateArray()] : [];
            return boards.Count(each) == Boards.Length;
        }
    }

    public void AwaitReady() => AwaitBoards(board => board.GetProperty("notReady").GetString() is null);

    /// <summary>Repeats <c>status</c> until it says the words.</summary>
    public Outcome AwaitStatus(string words)
    {
        var status = Run("status");
        Child.Until(Says, () => $"No '{words}' in:\n{status.Output}{status.Error}\n{Logs}");
        return status;

        bool Says()
        {
            status = status.Output.Contains(words, StringComparison.Ordinal) ? status : Run("status");
            return status.Output.Contains(words, StringComparison.Ordinal);
        }
    }

    public void Dispose()
    {
        if (isDisposed)
        {
            return;
        }

        isDisposed = true;
        foreach (var agent in agents.Values)
        {
            agent.Dispose();
        }

        broker?.Dispose();
        DisposeDevices();
        Scratch.Dispose();
    }

    /// <summary>Provisions from the files in the folder <c>wiring</c>, and starts the broker.</summary>
    protected void Provision(Plant plant, string scheme, string? chorus = null)
    {
        int port = Mosquitto.FreePort();
        Boards = [.. plant.Subsystems.Select(subsystem => subsystem.Id)];
        Scratch.Write("plant.json", plant);
        string arguments = $"provision plant.json --out site --wiring wiring --broker {scheme}://127.0.0.1:{port}";
        Scratch.Chorus(arguments, chorus).Expect(0);
        broker = new Mosquitto(Scratch["site/broker/mosquitto.conf"], port);
    }

    protected abstract void DisposeDevices();
}
