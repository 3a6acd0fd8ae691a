using System.Net;
using System.Net.NetworkInformation;
using Chorus.Analysis;
using Chorus.Cli;
using Chorus.Methods.Design;
using Chorus.Model.Files;
using Chorus.Sites.Local;

namespace Chorus.Tests.Station;

public sealed class DesignCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public DesignCommandTests() => scratch.Write("four.json", Examples.Plant("four-nodes"));

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("admm")]
    [InlineData("interior")]
    public void MemoryTheEmbeddedBrokerAndMosquittoGiveTheSameBits(string method)
    {
        using var mosquitto = Mosquitto.Open(scratch);
        string[] transports = ["--transport memory", "--transport mqtt", $"--broker {mosquitto.Url}"];
        string[] designs = [.. transports.Select(transport =>
        {
            string arguments = $"design four.json --method {method} {transport} --out d.json --json";
            var json = scratch.Chorus(arguments).Expect(0).Json;
            Assert.Equal(
                ("certified", method),
                (json.GetProperty("status").GetString(), json.GetProperty("method").GetString()));
            return DesignFile.Read(scratch["d.json"]).Bits();
        })];
        Assert.Single(designs.Distinct());
    }

    [Theory]
    [InlineData("Admm")]
    [InlineData("Interior")]
    public void ThreeHundredBoardsFinishThroughMosquitto(string method)
    {
        using var mosquitto = Mosquitto.Open(scratch);
        var plant = Reference.Plant("ieee300_swing");
        scratch.Write("grid.json", plant);
        string options = $"--method {method.ToLowerInvariant()} --broker {mosquitto.Url}";
        var json = scratch.Chorus($"design grid.json {options} --out d.json --json --timeout 120").Expect(0).Json;
        var nodes = json.GetProperty("run").GetProperty("nodes");
        int active = nodes.EnumerateArray()
            .Count(node => node.GetProperty("messages").GetInt32() > 0 && node.GetProperty("bytes").GetInt32() > 0);
        Assert.Equal(301, active);
        Assert.Equal(plant.Design(Enum.Parse<DesignMethod>(method)).Bits(), DesignFile.Read(scratch["d.json"]).Bits());
    }

    [Fact]
    public void ASlowBrokerIsDiagnosedAndARestartedOneSurvived()
    {
        using var mosquitto = Mosquitto.Open(scratch, noDelay: false);
        var plant = RandomChain.Draw(5, 1);
        scratch.Write("chain.json", plant);
        using var design = scratch.Start($"design chain.json --method admm --broker {mosquitto.Url} --out d.json");
        design.WaitFor("admm round");
        mosquitto.Restart();
        design.Wait().Expect(0, "set_tcp_nodelay true", "Lost the broker");
        Assert.Equal(plant.Design(DesignMethod.Admm).Bits(), DesignFile.Read(scratch["d.json"]).Bits());
    }

    [Fact]
    public async Task TheEmbeddedBrokerListensOnLoopbackAlone()
    {
        await using var broker = await EmbeddedBroker.Start();
        var listeners = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        Assert.Equal(IPAddress.Loopback, Assert.Single(listeners, end => end.Port == broker.Address.Port).Address);
    }

    [Fact]
    public void ABrokerThatHasStoppedIsExitThree()
    {
        using var mosquitto = Mosquitto.Open(scratch);
        mosquitto.Kill();
        scratch.Chorus($"design four.json --broker {mosquitto.Url}")
            .Expect(3, $"The broker at {mosquitto.Url} cannot be reached");
    }

    [Fact]
    public void AnInfeasiblePlantIsExitOneWithItsFileWritten()
    {
        Subsystem[] subsystems = [Plants.Scalar("a", 1, 0, ("b", 2)), Plants.Scalar("b", 0, 1, ("a", -1))];
        scratch.Write("bad.json", new Plant("appendix", subsystems));
        scratch.Chorus("design four.json --out d.json").Expect(0);
        string certified = scratch.Read("d.json");

        scratch.Chorus("design bad.json --out d.json").Expect(1, "INFEASIBLE", "'a'", "kept as d.json.old1");
        Assert.Equal(certified, scratch.Read("d.json.old1"));
        scratch.Chorus("refine bad.json --design d.json --out r.json").Expect(1, "Leave out --design");
        Assert.Equal(DesignStatus.Infeasible, DesignFile.Read(scratch["d.json"]).Status);
        scratch.Chorus("hil bad.json --design d.json --lockstep --force").Expect(1, "holds no gains");
    }

    [Theory]
    [InlineData("design absent.json --out kept.json", "no such file")]
    [InlineData("design four.json --method admn --out kept.json", "Did you mean 'admm'?")]
    [InlineData("design four.json --out four.json", "overwrite an input")]
    [InlineData("design four.json --out nowhere/d.json", "its folder does not exist")]
    [InlineData("design four.json --broker http://x --out kept.json", "mqtt://HOST:PORT")]
    [InlineData("hil four.json --design kept.json --rate 0,5", "decimal point")]
    [InlineData("evaluate --design kept.json", "PLANT is missing")]
    [InlineData("desing", "Did you mean 'design'?")]
    [InlineData("design model.mat", "chorus import")]
    [InlineData("evaluate four.json --design four.json", "this is a plant file")]
    [InlineData("stop --site nowhere", "NOTHING WAS STOPPED")]
    public void BadUsageIsExitTwoAndLosesNothing(string arguments, string message)
    {
        scratch.Write("kept.json", "precious");
        var json = scratch.Chorus($"{arguments} --json").Expect(2, message).Json;
        Assert.Equal(2, json.GetProperty("exitCode").GetInt32());
        Assert.Equal("precious", scratch.Read("kept.json"));
        Assert.Equal(2, Directory.GetFiles(scratch[""]).Length);
    }

    [Fact]
    public void AWarmFileCarriesOverBetweenRuns()
    {
        int Rounds()
        {
            var json = scratch.Chorus("design four.json --warm warm.json --json").Expect(0).Json;
            return json.GetProperty("iterations").GetInt32();
        }
        Assert.InRange(Rounds(), 10, 100);
        Assert.InRange(Rounds(), 1, 2);
    }
}
