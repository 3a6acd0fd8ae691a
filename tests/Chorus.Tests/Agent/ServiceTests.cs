using System.Net.Sockets;
using System.Text;
using Chorus.Model.Files;

namespace Chorus.Tests.Agent;

public class ServiceTests
{
    [Fact]
    public void TheArm64PackageDesignsWithX64AgentsUnderQemu()
    {
        string qemu = Need.Program("qemu-aarch64-static");
        Array.ForEach(["aarch64-linux-gnu-gcc", "clang", "dpkg-deb"], program => Need.Program(program));
        using var site = new LiveSite("mqtt", start: false);
        Child.Build([Need.InRepository("hw-config/service/build-deb"), "arm64", site.Scratch["deb"]]).Expect(0);
        string package = Directory.GetFiles(site.Scratch["deb"]).Single();
        Child.Run(["dpkg-deb", "--extract", package, site.Scratch["root"]]).Expect(0);
        Assert.InRange(new FileInfo(site.Scratch["root/usr/lib/chorus-agent/chorus-agent"]).Length, 1, 20_000_000);
        string unit = site.Scratch.Read("root/lib/systemd/system/chorus-agent.service");
        Assert.Contains("ExecStopPost=/usr/bin/chorus-agent safe", unit);

        // Board a hosts a clique, so the Arm kernels solve.
        string armAgent = site.Scratch["root/usr/bin/chorus-agent"];
        site.Start("a", qemu, "-cpu", "cortex-a53", "-L", "/usr/aarch64-linux-gnu", armAgent);
        site.Start("b");
        site.Start("c");
        site.AwaitReady();
        foreach (string method in new[] { "admm", "interior" })
        {
            site.Run($"design --method {method} --out d.json").Expect(0, "CERTIFIED");
            Reference.OracleAccepts((Simulation.Sites.Catalogue.Plant, DesignFile.Read(site.Scratch["d.json"])));
        }
    }

    [Fact]
    public void SystemdHearsReadinessAndTheWatchdogAndTheJournalGetsLevels()
    {
        using var site = new LiveSite("mqtt", start: false);
        using var manager = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
        manager.ReceiveTimeout = 120_000;
        manager.Bind(new UnixDomainSocketEndPoint(site.Scratch["notify"]));
        using var agent = new Child([Child.Chorus, "agent", "run", "--config", "site/a/board.toml"], site.Scratch[""],
            new() { ["NOTIFY_SOCKET"] = site.Scratch["notify"], ["JOURNAL_STREAM"] = "1:1" });
        byte[] buffer = new byte[64];
        var notices = Enumerable.Range(0, 3)
            .Select(_ => Encoding.ASCII.GetString(buffer, 0, manager.Receive(buffer)))
            .ToList();
        Assert.Equal(["READY=1", "WATCHDOG=1", "WATCHDOG=1"], notices);
        agent.WaitFor("<6>Board 'a' is up");
    }

    [Fact]
    public void ACheckDrivesNothingUnlessAskedToJog()
    {
        using var site = new LiveSite("mqtt", start: false);
        var device = site.Devices["a"];
        var driven = new List<double>();
        device.Watch = write => driven.AddRange(write.Live ? [write.Value] : []);
        site.Scratch.Edit("site/a/board.toml", "safe = 0", "safe = 0\nmin = -1\nmax = 1");
        const string Check = "agent check --config site/a/board.toml --seconds 1";

        var reading = site.Scratch.Chorus($"{Check} --json").Json.GetProperty("readings")[0];
        Assert.Equal(1, reading.GetProperty("value").GetDouble());
        site.Scratch.Chorus($"{Check} --jog u1=2").Expect(2, "outside the input's range");
        Assert.Empty(driven);
        site.Scratch.Chorus($"{Check} --jog u1=0.5");
        Assert.Equal([0.5], driven.Distinct());
        Child.Until(() => !device.Last.Live);

        device.Readings[0] = double.NaN;
        site.Scratch.Chorus(Check).Expect(1, "NOT READY: sensor 'x1' reads NaN");
        site.Scratch.Edit("site/a/board.toml", device.Port, site.Scratch["absent"]);
        site.Scratch.Chorus(Check).Expect(3, "Device 'mcu' cannot be opened");
    }
}
