using Chorus.Board;
using Chorus.Cli;

namespace Chorus.Tests.Sites;

public sealed class ProvisionTests : IDisposable
{
    private const string Provision = "provision plant.json --out site";

    private readonly Scratch scratch = new();

    public ProvisionTests() => scratch.Write("plant.json", Examples.Plant("pendulums"));

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void EachBoardGetsOnlyItsOwnModelAndKeysArePrivate()
    {
        scratch.Chorus(Provision).Expect(0);
        var files = Files();
        var holders = files.Keys.Where(path => files[path].Contains("22.89", StringComparison.Ordinal));
        Assert.Equal([scratch["site/cart1/model.json"]], holders);
        var cart2 = BoardFile.Read(scratch["site/cart2/board.toml"]);
        Assert.Equal(Examples.Plant("pendulums").Subsystems[1].Fingerprint(), cart2.Model?.Fingerprint());
        string[] keys = [.. files.Keys.Where(path => files[path].Contains("PRIVATE KEY", StringComparison.Ordinal))];
        Assert.Equal(6, keys.Length);
        var ownerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        Assert.All(keys, key => Assert.True(OperatingSystem.IsWindows() || File.GetUnixFileMode(key) == ownerOnly));
    }

    [Fact]
    public void ProvisioningAgainDestroysNoEditOrKey()
    {
        scratch.Chorus(Provision).Expect(0);
        string[] edited = ["cart1/board.toml", "broker/mosquitto.conf", "broker/acl", "operator/site.toml"];
        Array.ForEach(edited, name => File.AppendAllText(scratch[$"site/{name}"], "# mine\n"));
        var before = Files();
        scratch.Chorus(Provision).Expect(0);
        Assert.Equal(before, Files());

        File.AppendAllText(
            scratch["site/operator/site.toml"], "[[place]]\nmembers = ['cart2', 'cart1']\nnode = 'solver'\n");
        scratch.Chorus(Provision).Expect(0, "solver/  clique of cart1, cart2");
        Assert.Null(BoardFile.Read(scratch["site/solver/board.toml"]).Model);
        Assert.EndsWith("# mine\n", scratch.Read("site/broker/acl"));
    }

    [Fact]
    public void TheOutlineIsAValidBoardFileOnceUncommented()
    {
        scratch.Chorus(Provision).Expect(0);
        scratch.Edit("site/cart1/board.toml", "\n# ", "\n");
        Assert.Equal(4, BoardFile.Read(scratch["site/cart1/board.toml"]).Wiring?.States.Count);
    }

    [Fact]
    public void AnOpenBrokerOffLoopbackIsRefused()
    {
        scratch.Chorus($"{Provision} --broker mqtt://hub.invalid").Expect(2, "Use mqtts://");
        Assert.False(Directory.Exists(scratch["site"]));
    }

    private Dictionary<string, string> Files() => Directory.GetFiles(scratch["site"], "*", SearchOption.AllDirectories)
        .ToDictionary(path => path, File.ReadAllText);
}
