using System.Text;
using System.Text.Json;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;

namespace Chorus.Tests.Sites;

/// <summary>Mosquitto on loopback, with the files that provisioning wrote.</summary>
public class SecurityTests
{
    private const string Root = "chorus/1/trio/";

    [Fact]
    public void AClientWithoutTheRightCertificateIsRefusedAndToldWhy()
    {
        using var site = new LiveSite(start: false);
        site.Scratch.Chorus("provision plant.json --out foreign").Expect(0);
        string own = site.Scratch.Read("site/a/board.toml");

        Try("certificate = \"node.crt\"\nkey = \"node.key\"", "", "it wants a client certificate");
        Try("\"node.", "\"../../foreign/a/node.", "does not accept the certificate");
        Try("\"node.", "\"../b/node.", "does not let this client publish as 'a'");
        Try("\"authority.", "\"../../foreign/a/authority.", "not from this site's authority");
        Try("format", "format", "Connected to the broker");

        void Try(string old, string replacement, string cause)
        {
            site.Scratch.Write("site/a/board.toml", own);
            site.Scratch.Edit("site/a/board.toml", old, replacement);
            site.Start("a").WaitFor(cause);
        }
    }

    [Fact]
    public void ABoardReadsOnlyItsOwnAndSpeaksOnlyAsItself()
    {
        using var site = new LiveSite();
        using var board = new Child([.. Client(site, "sub", "a"), "-t", "#", "-F", "%t"]);
        board.WaitFor("state/c");
        site.Run("design").Expect(0);
        board.WaitFor("to/a/from/operator");
        Assert.All(board.Text.Split('\n', StringSplitOptions.RemoveEmptyEntries),
            topic => Assert.Matches($"^{Root}(to/a/from/.*|state/.*|presence/a)$", topic));

        Assert.DoesNotContain("Not authorized", Publish("to/operator/from/a"));
        string[] forbidden = ["to/b/from/operator", "to/b/from/c", "state/b", "presence/b"];
        Assert.All(forbidden, topic => Assert.Contains("Not authorized", Publish(topic)));

        string Publish(string topic) =>
            Child.Run([.. Client(site, "pub", "a"), "-q", "1", "-t", Root + topic, "-m", "x"]).Error;
    }

    [Fact]
    public void TelemetryIsPlainJsonAndARecordedCommandDoesNothingTwice()
    {
        using var site = new LiveSite("mqtt");
        site.Commission(0);
        site.Run("stop").Expect(0);
        string[] subscribe =
        [
            .. Client(site, "sub"), "-t", $"{Root}to/a/from/operator", "-t", $"{Root}state/a", "-F", "%x",
        ];
        using var recorder = new Child(subscribe);
        recorder.WaitFor("\n");
        site.Run("arm").Expect(0);
        site.AwaitDriving(0);
        var published = Child.Run([.. Client(site, "sub"), "-t", $"{Root}telemetry/a", "-C", "1"]);
        var telemetry = JsonSerializer.Deserialize<JsonElement>(published.Output);
        Assert.Equal(
            (1, -0.25), (telemetry.GetProperty("x")[0].GetDouble(), telemetry.GetProperty("u")[0].GetDouble()));
        site.Run("stop").Expect(0);

        byte[] arm = recorder.Text.Split('\n').Select(Convert.FromHexString)
            .Last(bytes => Encoding.UTF8.GetString(bytes).Contains("\"verb\":\"arm\"", StringComparison.Ordinal));
        string[] listen =
        [
            .. Client(site, "sub"), "-t", $"{Root}to/operator/from/a", "-t", $"{Root}state/a", "-F", "%x",
        ];
        using var replies = new Child(listen);
        replies.WaitFor("\n");
        string armFile = site.Scratch.Write("arm.bin", arm);
        Child.Run([.. Client(site, "pub"), "-t", $"{Root}to/a/from/operator", "-f", armFile]).Expect(0);
        replies.WaitFor(Convert.ToHexStringLower("\"stale\":true"u8));
        var reply = replies.Text.Split('\n')
            .Select(line => Packet.TryDecode(Convert.FromHexString(line)))
            .OfType<Packet>()
            .Single();
        var answer = SiteJson.TryRead(reply.Frames[0].Span, SiteJson.Default.SiteReply);
        Assert.Equal(BoardState.Disarmed, answer?.Status.Standing.State);
    }

    [Fact]
    public void TwoBoardsWithOneIdAreDiagnosed()
    {
        using var site = new LiveSite();
        string beforeLoop = site.Scratch.Read("site/a/board.toml").Split("[loop]")[0];
        site.Scratch.Write("site/a/twin.toml", "store = 'twin'\n" + beforeLoop);
        using var twin = site.Scratch.Start("agent run --config site/a/twin.toml");
        twin.WaitFor("Another board is connecting with this id");
        site["a"].WaitFor("Another board is connecting with this id");
        Child.Until(() => site.Run("status") is { Code: 3 } status
            && status.Output.Contains("TWO BOARDS USE THIS ID", StringComparison.Ordinal));
        site.Run("commission --design set0.json").Expect(3, "'a'");
    }

    private static string[] Client(LiveSite site, string program, string? board = null) =>
    [
        Need.Program($"mosquitto_{program}"), "-V", "5", "-h", "127.0.0.1", "-p", $"{site.Broker.Port}",
        .. board is null ? [] : Certificates(site, board),
    ];

    private static string[] Certificates(LiveSite site, string board) =>
    [
        "--cafile", site.Scratch[$"site/{board}/authority.crt"],
        "--cert", site.Scratch[$"site/{board}/node.crt"],
        "--key", site.Scratch[$"site/{board}/node.key"],
    ];
}
