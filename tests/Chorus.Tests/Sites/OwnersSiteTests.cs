using Chorus.Model.Files;

namespace Chorus.Tests.Sites;

/// <summary>
/// A site of the arms whose operator has only the graph, and whose owners each have a folder of their own.
/// </summary>
public sealed class OwnersSiteTests : IDisposable
{
    private readonly Scratch office = new();
    private readonly Scratch owners = new();
    private readonly Dictionary<string, Child> agents = [];

    public void Dispose()
    {
        agents.Values.ToList().ForEach(agent => agent.Dispose());
        office.Dispose();
        owners.Dispose();
    }

    [Fact]
    public void ItIsDesignedCommissionedAndGivenAnotherBoardWithNoModelOnTheOperatorsSide()
    {
        Need.Program("mosquitto");
        using var rig = new ModbusRig("arms_rig.py");
        int port = Mosquitto.FreePort();
        Provision("ab", $" --broker mqtts://127.0.0.1:{port}");
        using var broker = new Mosquitto(office["site/broker/mosquitto.conf"], port);
        Join("a", "b", rig);
        Join("b", "a", rig);
        Commission();
        Assert.Equal("ab", rig.Report().Driven);

        Provision("abc");
        broker.Signal(Signals.HangUp);
        Join("c", "b", rig);
        office.Chorus("design --site site").Expect(3, "'b'", "other sizes or couplings");
        owners.Write("b/graph.json", office.Read("site/b/graph.json"));
        owners.Chorus("check b/model.json").Expect(1, "by the graph 'c' drives it");
        MakeModel("b", "ac");
        office.Chorus("design --site site").Expect(0);
        office.Chorus("commission --site site").Expect(1, "stop");
        Assert.Equal("ab", rig.Report().Driven);
        office.Chorus("stop --site site").Expect(0);
        Commission();

        Assert.Equal("abc", rig.Report().Driven);
        Child.Until(() => rig.Report().Units.Values.All(arm => Math.Abs(arm.State[0]) < 0.05));
        string[] files = Directory.GetFiles(office[""], "*", SearchOption.AllDirectories);
        Assert.All(files, file => Assert.DoesNotMatch(@"""[AB]""\s*:", File.ReadAllText(file)));
    }

    [Theory]
    [InlineData(""" "id": "b", "A": [[0, 1], [1, 0]], "B": [0, 1] """, "its id is 'b'")]
    [InlineData(""" "id": "a", "A": 1, "B": 1 """, "it has 1 state, and the graph gives it 2")]
    [InlineData(""" "id": "a", "A": [[1, 0], [0, 1]], "B": [0, 1] """, "no input of its own reaches")]
    [InlineData(""" "id": "a", "A": [[1, 0], [1, -1]], "B": [1, 0], "integrate": "x2" """, "it has 1 integral")]
    public void AnOwnersCheckNamesWhatNoDesignWouldTake(string subsystem, string words)
    {
        Provision("a");
        office.Write("site/a/model.json", $$"""{ "subsystem": { {{subsystem}} } }""");

        office.Chorus("check site/a/model.json").Expect(1, words);
    }

    [Fact]
    public void AnOwnersCouplingsAreConvertedWithTheirModel()
    {
        Provision("ab");
        office.Write("own.m", "E = diag([1 4]); Ac = [0 1; 8 0]; Bc = [0; 2]; Ac_b = [0 0; 1 0]; A_b = eye(2);");

        office.Chorus("import own.m --use A=Ac --board site/a --out site/a/model.json").Expect(0, "Skipped: 'A_b'");

        var model = PlantFile.ReadModel(office["site/a/model.json"]);
        Assert.Equal([0, 0.5, 0, 0, 0.25, 0], [.. model.Own.B.Values, .. Assert.Single(model.Incoming).A.Values]);
    }

    private static string Neighbours(string ids, char id) =>
        string.Concat(ids.Where(other => Math.Abs(other - id) == 1));

    private void Provision(string ids, string options = "")
    {
        var subsystems = ids.Select(id =>
        {
            string drivers = string.Join(", ", Neighbours(ids, id).Select(other => $"\"{other}\""));
            return $$"""{ "id": "{{id}}", "states": 2, "inputs": 1, "drivenBy": [{{drivers}}] }""";
        });
        office.Write("arms.json", $$"""{ "name": "arms", "subsystems": [{{string.Join(", ", subsystems)}}] }""");
        office.Chorus($"provision arms.json --out site{options}").Expect(0, "Give each owner their folder");
    }

    private void Join(string id, string neighbours, ModbusRig rig)
    {
        office.Copy($"site/{id}", owners[id]);
        MakeModel(id, neighbours);
        File.AppendAllText(owners[$"{id}/board.toml"], ArmsSite.Wiring(rig, id[0] - 'a'));
        agents[id] = new Child([Child.Chorus, "agent", "run", "--config", owners[$"{id}/board.toml"]]);
    }

    private void MakeModel(string id, string neighbours)
    {
        string couplings = string.Concat(neighbours.Select(other => $"A_{other} = [0 0; k 0];\n"));
        owners.Write($"{id}/arm.m", $"k = 0.3;\nA = [0 1; 1 - {neighbours.Length}*k, -0.2];\nB = [0; 1];\n{couplings}");
        owners.Chorus($"import {id}/arm.m --board {id} --out {id}/model.json").Expect(0);
        owners.Chorus($"check {id}/model.json").Expect(0, "are the graph's");
    }

    private void Commission()
    {
        office.Chorus("design --site site").Expect(0, "CERTIFIED");
        office.Chorus("commission --site site").Expect(0);
        office.Chorus("confirm --site site").Expect(0);
    }
}
