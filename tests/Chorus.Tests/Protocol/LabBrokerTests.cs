using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Simulation.Sites;

namespace Chorus.Tests.Protocol;

/// <summary>A Mosquitto that someone else has set up.</summary>
public sealed class LabBrokerTests : IDisposable
{
    private const string Password = "s3cret/ü #:@";
    private const string Wrong = "wr0ng-guess";

    private readonly Scratch scratch = new();
    private readonly int port = Mosquitto.FreePort();

    public LabBrokerTests() => scratch.Write("plant.json", Cli.Examples.Plant("pendulums"));

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void ADesignLogsInAndAWrongPasswordIsNamedButNotShown()
    {
        using var broker = Start("");
        Design(Password).Expect(0, "certified");
        Design(Wrong).Expect(3, "wrong user name or password", BrokerAddress.PasswordVariable);
        Design("").Expect(3, "wants a password, and none is given");
        Design(Password, user: "").Expect(3, "If it wants a user and a password");
        Design(Password, user: $"lab:{Wrong}@").Expect(2, "cannot hold a password");
        Design(Password, user: $"lab:{Wrong}/#@").Expect(2, "cannot hold a password");
    }

    [Theory]
    [InlineData("design plant.json --brokr mqtt://lab:s3cret@127.0.0.1", "no option '--brokr'")]
    [InlineData("design plant.json --brokr=mqtt://lab:s3cret@127.0.0.1", "no option '--brokr'")]
    [InlineData("design plant.json --password s3cret", "no option '--password'")]
    [InlineData("design plant.json --password --s3cret", "no option '--password'")]
    [InlineData("design --password s3cret", "no option '--password'")]
    [InlineData("design --password=s3cret", "no option '--password'")]
    [InlineData("design plant.json -ps3cret", "no option '-p'")]
    [InlineData("design plant.json s3cret", "no place for 1 argument")]
    [InlineData("design mqtt://lab:s3cret@127.0.0.1", "can only follow --broker")]
    [InlineData("design plant.json --method mqtt://lab:s3cret@127.0.0.1", "can only follow --broker")]
    [InlineData("mqtt://lab:s3cret@127.0.0.1", "can only follow --broker")]
    [InlineData("design plant.json --broker mqtt://127.0.0.1?password=s3cret", "not a broker's address")]
    [InlineData("design plant.json --broker=mqtt://lab@127.0.0.1/s3cret", "not a broker's address")]
    [InlineData("design plant.json --broker mqtt://lab:s3cret", "not a broker's address")]
    [InlineData("provision plant.json --out lab --broker mqtt://lab%3As3cret@127.0.0.1", "cannot hold a password")]
    public void APasswordInTheWrongPlaceIsNotRepeated(string arguments, string cause)
    {
        var outcome = scratch.Chorus($"{arguments} --json");
        AssertSecret(outcome.Output + outcome.Error);
        outcome.Expect(2, cause);
    }

    [Theory]
    [InlineData("password = s3cret", "line 2: not valid TOML")]
    [InlineData("password = 'x' s3cret", "line 2: not valid TOML")]
    [InlineData("password: s3cret", "line 2: not valid TOML")]
    public void APasswordInABoardFileIsNotRepeated(string line, string cause)
    {
        scratch.Write("board.toml", $"[broker]\n{line}\n");
        var outcome = scratch.Chorus("agent check --config board.toml --json");
        AssertSecret(outcome.Output + outcome.Error);
        outcome.Expect(2, cause);
    }

    [Fact]
    public void AnAtSignInTheUsersNameGetsAHintThatWorks()
    {
        using var broker = Start("", user: "me@lab.org");
        Design(Password, user: "me@lab.org@").Expect(2, "%40");
        Design(Password, user: "me%40lab.org@").Expect(0, "certified");
    }

    [Fact]
    public void AnUntrustedCertificateGetsAHintThatWorks()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only OpenSSL reads SSL_CERT_FILE.");
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=lab", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        var now = DateTimeOffset.UtcNow;
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddDays(1));
        string authority = scratch.Write("lab.crt", certificate.ExportCertificatePem());
        scratch.Write("lab.key", key.ExportPkcs8PrivateKeyPem());

        using var broker = Start("certfile lab.crt\nkeyfile lab.key\nallow_anonymous true");
        string[] command = [Child.Chorus, "design", "plant.json", "--broker", $"mqtts://127.0.0.1:{port}"];
        Child.Run(command, scratch[""]).Expect(3, "SSL_CERT_FILE");
        using var trusting = new Child(command, scratch[""], new() { ["SSL_CERT_FILE"] = authority });
        trusting.Wait().Expect(0);
    }

    [Theory]
    [InlineData("max_packet_size 1024")]
    [InlineData("message_size_limit 1000")]
    [InlineData("message_size_limit 768")]
    [InlineData("retain_available false")]
    public void ADesignCopesWithItsLimits(string setting)
    {
        using var broker = Start(setting);
        Design(Password).Expect(0, "certified");
    }

    [Theory]
    [InlineData("max_packet_size 600", "limits a packet to 600 bytes")]
    [InlineData("message_size_limit 500", "raise message_size_limit")]
    [InlineData("max_qos 0", "allows only QoS 0")]
    public void WhatCannotBeCopedWithIsNamed(string setting, string cause)
    {
        using var broker = Start(setting);
        Design(Password).Expect(3, cause);
    }

    [Theory]
    [InlineData("max_packet_size 1024")]
    [InlineData("message_size_limit 1000")]
    public async Task AStateThatIsTooLargeIsBlamedOnTheBrokerAndKeepsTheConnection(string setting)
    {
        using var broker = Start($"allow_anonymous true\n{setting}");
        var log = new ConcurrentQueue<string>();
        var settings = new LinkSettings(BrokerAddress.Parse(broker.Url), "lab", "a", Lasting: true);
        await using var link = new MqttLink(settings, log.Enqueue);
        using var hang = new CancellationTokenSource(TimeSpan.FromSeconds(30));
        await link.Connect(hang.Token);

        var large = new Announcer(link, bytes: 2000);
        await link.Run(large, () => !log.IsEmpty, hang.Token);
        var small = new Announcer(link, bytes: 900);
        await link.Run(small, () => small.IsAcknowledged, hang.Token);
        Assert.Contains("does not take this board's state of 2000 bytes", Assert.Single(log));
    }

    [Fact]
    public void ProvisioningPrintsTheTopicsThatTheAclMustAllow()
    {
        scratch.Write("plant.json", new Plant("my rig", [Plants.Scalar("a", -1, 1)]));
        string printed = scratch.Chorus($"provision plant.json --out lab --broker mqtt://lab@127.0.0.1:{port}").Output;
        string filter = printed.TrimEnd('.', '\n').Split(' ')[^1];
        Assert.DoesNotContain($"site = \"{filter.Split('/')[2]}\"", scratch.Read("lab/a/board.toml"));

        scratch.Write("acl", $"user lab\ntopic readwrite {filter}\n");
        using var broker = Start("acl_file acl");
        scratch.Write("lab/operator/password", Password);
        scratch.Edit("lab/operator/site.toml", "# password_file", "password_file");
        var status = scratch.Chorus("status --site lab");
        Assert.Contains("no board answers", status.Output + status.Error);
    }

    [Fact]
    public void ASiteRunsOnItWithAPasswordFileSmallPacketsAndNothingRetained()
    {
        using var broker = Start("max_packet_size 1024\nretain_available false");
        using var site = new LiveSite("mqtt", start: false);
        site.Scratch.Chorus($"provision plant.json --out lab --wiring wiring --broker mqtt://lab@127.0.0.1:{port}")
            .Expect(0, "chorus/1/trio/#");
        Assert.False(Directory.Exists(site.Scratch["lab/broker"]));
        site.Scratch.Copy("lab", "site");
        foreach (string file in (string[])["a/board.toml", "b/board.toml", "c/board.toml", "operator/site.toml"])
        {
            site.Scratch.Edit($"site/{file}", "# password_file", "password_file");
            string password = file[0] == 'a' ? Wrong : $"{Password}\n";
            site.Scratch.Write($"site/{Path.GetDirectoryName(file)}/password", password);
        }

        foreach (string id in LiveSite.Ids)
        {
            site.Start(id);
        }

        site["a"].WaitFor("wrong user name or password");
        site.Scratch.Write("site/a/password", Password);
        site.AwaitReady();
        site.Commission(0);
        var status = site.Run("status --log --json").Expect(0, "keeps no retained messages", "confirmed version 1");
        AssertSecret(status.Output + status.Error + site.Logs);

        site["a"].Kill();
        Child.Until(() => !site.Devices["c"].Last.Live, () => site.Logs);
        Assert.NotEqual(-Catalogue.Gains[0][2], site.Devices["c"].Last.Value);
    }

    /// <summary>MQTT 3.1.1, section 3.1.2.2, has such a broker refuse with code 1. Some just hang up.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ABrokerWithoutMqtt5IsCalledThat(bool refuses)
    {
        using var listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();
        using var design = scratch.Start($"design plant.json --broker mqtt://127.0.0.1:{port}");
        Child.Until(() =>
        {
            Serve();
            return design.HasExited;
        });
        design.Wait().Expect(3, "does not speak MQTT 5");

        void Serve()
        {
            if (!listener.Pending())
            {
                return;
            }

            using var client = listener.AcceptSocket();
            byte[] connect = new byte[1024];
            client.Receive(connect);
            bool isVersion3 = connect[connect.AsSpan().IndexOf("MQTT"u8) + 4] == 4;
            byte returnCode = isVersion3 ? (byte)0 : (byte)1;
            client.Send(isVersion3 || refuses ? [0x20, 2, 0, returnCode] : []);
            client.Poll(isVersion3 ? TimeSpan.FromSeconds(60) : TimeSpan.Zero, SelectMode.SelectRead);
        }
    }

    private static void AssertSecret(string text)
    {
        Assert.DoesNotContain("s3cret", text);
        Assert.DoesNotContain(Wrong, text);
    }

    private Mosquitto Start(string settings, string user = "lab")
    {
        Child.Run([Need.Program("mosquitto_passwd"), "-c", "-b", scratch["passwords"], user, Password]).Expect(0);
        string common =
            $"listener {port} 127.0.0.1\nuser {Environment.UserName}\npassword_file passwords\nset_tcp_nodelay true";
        return new Mosquitto(scratch.Write("mosquitto.conf", $"{common}\n{settings}\n"), port);
    }

    private Outcome Design(string password, string user = "lab@")
    {
        using var design = new Child(
            [
                Child.Chorus,
                "design",
                "plant.json",
                "--json",
                "--method",
                "interior",
                "--broker",
                $"mqtt://{user}127.0.0.1:{port}",
            ],
            scratch[""],
            new() { [BrokerAddress.PasswordVariable] = password });
        var outcome = design.Wait();
        AssertSecret(outcome.Output + outcome.Error);
        return outcome;
    }

    /// <summary>A node that publishes a state of one size at every step.</summary>
    private sealed class Announcer(IOutbox outbox, int bytes) : INode
    {
        public bool IsAcknowledged { get; private set; }

        public void Handle(LinkEvent happened, TimeSpan now) => IsAcknowledged |= happened is StateAcknowledged;

        public bool Step(TimeSpan now)
        {
            outbox.Announce(Bulletin.State, new byte[bytes]);
            return false;
        }
    }
}
