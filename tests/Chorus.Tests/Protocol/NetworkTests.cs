using System.Text;
using Chorus.Board.Hosting;
using Chorus.Cli;
using Chorus.Coordinator.Network;
using Chorus.Methods.Admm;
using Chorus.Methods.Design;
using Chorus.Methods.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Tests.Protocol;

public class NetworkTests
{
    private static readonly Plant Four = Examples.Plant("four-nodes");

    [Theory]
    [InlineData("Admm")]
    [InlineData("Interior")]
    public void LossDuplicationAndReorderingChangeNoBit(string name)
    {
        var method = Enum.Parse<DesignMethod>(name);
        for (int seed = 0; seed < 12; seed++)
        {
            var plant = Plants.Mixed(seed);
            var run = new SimDesign(plant, new DesignOptions(method) { RelaysRounds = seed % 2 == 0 }, seed);
            run.Network.Weather = new Weather(0.15, 0.15, 0.001, 0.2) { Stragglers = 0.01 };
            run.Network.After(TimeSpan.FromSeconds(2), () => run.Network.SetBroker(up: false));
            run.Network.After(TimeSpan.FromSeconds(12), () => run.Network.SetBroker(up: true));
            Assert.Equal(plant.Design(method).Bits(), run.Run().Bits());
        }
    }

    [Fact]
    public void RolesMayHaveNodesOfTheirOwn()
    {
        Assignment[] assignments = [new Assignment(["n4", "n1", "n2"], "solver"), new Assignment(["n2", "n4"], "hub")];
        var run = new SimDesign(Four, DesignMethod.Admm, assignments: assignments);
        Assert.Equal(6, run.Placement.Hosts.Count);
        Assert.Equal(Four.Design(DesignMethod.Admm).Bits(), run.Run().Bits());
        Assert.Throws<ChorusException>(() => new Placement(run.Graph, [new Assignment(["n1", "n3"], "hub")]));
    }

    [Theory]
    [InlineData("dies")]
    [InlineData("is cut off")]
    [InlineData("restarts")]
    public void APeerThatFailsEndsTheRunWithItsName(string fate)
    {
        var run = new SimDesign(Four, DesignMethod.Admm);
        run.Network.After(TimeSpan.FromMilliseconds(20), () =>
        {
            if (fate == "is cut off")
            {
                run.Network.SetCutOff("n3", true);
                return;
            }

            run.Network.Kill("n3");
            if (fate == "restarts")
            {
                run.Network.Attach(
                    "n3",
                    outbox => new RunService(() => Four.Subsystems[2], 256, new WarmState(), outbox),
                    e => Assert.Fail(e.Message));
            }
        });
        var error = Assert.Throws<ChorusException>(run.Run);
        Assert.Equal(ExitCode.Failed, error.Code);
        Assert.Matches("^(No answer from board|Board) 'n3'", error.Message);
    }

    [Fact]
    public void ABoardRefusesAPlanThatLeavesOutOneOfItsCouplings()
    {
        var run = new SimDesign(Four.With(2, s => s with { Incoming = [s.Incoming[0]] }), DesignMethod.Admm);
        run.Network.Kill("n3");
        run.Network.Attach(
            "n3",
            outbox => new RunService(() => Four.Subsystems[2], 256, new WarmState(), outbox),
            e => Assert.Fail(e.Message));
        Assert.Contains("other sizes or couplings", Assert.Throws<ChorusException>(run.Run).Message);
    }

    [Fact]
    public void TheMemoryBudgetBoundsAllOfABoardsRunsTogether()
    {
        var identity = Matrix.Identity(24);
        var model = new Subsystem("big", new Dynamics(identity, identity, identity, identity, identity), []);
        var run = new SimDesign(new Plant("one", [model]), DesignMethod.Admm);
        Packet? opening = null;
        run.Network.Tap = (_, _, bytes) => opening ??= Packet.TryDecode(bytes);
        run.Network.RunUntil(() => opening is not null, TimeSpan.FromSeconds(1));
        Assert.NotNull(opening);
        double mebibytes =
            (double)Assert.IsType<StartFrame>(Frame.Decode(opening.Frames[0])).Roles.Sum(Footprint.Bytes)
            / Limits.Mebibyte;

        Assert.DoesNotContain("for all runs together", AnswersToTwoRuns((int)(2.5 * mebibytes)));
        Assert.Contains("for all runs together", AnswersToTwoRuns((int)(1.5 * mebibytes)));

        string AnswersToTwoRuns(int budget)
        {
            var network = new SimNetwork(new Random(1));
            string answers = "";
            network.Tap = (_, _, bytes) => answers += Encoding.UTF8.GetString(bytes);
            var board = network.Attach(
                "big",
                outbox => new RunService(() => model, budget, new WarmState(), outbox),
                e => Assert.Fail(e.Message));
            board.Deliver(new PacketArrived(NodeName.Operator, opening with { Run = 1, Frames = opening.Frames[..1] }));
            board.Deliver(new PacketArrived(NodeName.Operator, opening with { Run = 2, Frames = opening.Frames[..1] }));
            return answers;
        }
    }

    [Fact]
    public void NamesAreSafeAndDistinct()
    {
        string[] ids =
        [
            "a", "a/b", "a_b", "a+b", "#", "..", "-rf", "é", "e", "operator", "Broker", new('x', 64), new('x', 63),
        ];
        string[] names = Array.ConvertAll(ids, NodeName.Of);
        Assert.Equal(ids.Length, names.Distinct().Count());
        Assert.All(names, name => Assert.Matches(@"^\w[\w.-]{0,47}$", name));
        Assert.DoesNotContain(NodeName.Operator, names);
    }
}
