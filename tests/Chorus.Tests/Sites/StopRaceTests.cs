using Chorus.Board;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Wire;
using Chorus.Simulation.Sites;

namespace Chorus.Tests.Sites;

/// <summary>One board, asked by hand.</summary>
public sealed class StopRaceTests : IDisposable
{
    private readonly Bench bench = new(Agent.ControllerTests.Board, 3, []);
    private readonly LastReply outbox = new();
    private readonly BoardNode node;
    private ulong request;

    public StopRaceTests()
    {
        var store = new GainStore(new SimDisk(new Random(1)));
        node = new BoardNode(bench.Board, bench.Controller, store, "boot", outbox, _ => { });
        bench.Tick(50);
        var status = Ask(new SiteCommand(Verb.Status)).Status;
        var gains = new GainSet(1, GainSet.ChangeOf("s"), status.Model, ControlLaw.FromRows(1, 0, 0), [], 1);
        var stage = new SiteCommand(Verb.Stage) { Since = status.Challenge, Staged = new StagedGains(gains, false) };
        Assert.Null(Ask(stage).Refusal);
    }

    private SiteCommand Trial =>
        new(Verb.Trial) { Since = outbox.Reply?.Status.Challenge, Change = GainSet.ChangeOf("s"), Seconds = 5 };

    public void Dispose() => bench.Dispose();

    [Fact]
    public void ACommandThatBeganBeforeAStopCannotUndoIt()
    {
        var trial = Trial;
        Ask(new SiteCommand(Verb.Stop));
        Assert.Contains("it was stopped", Ask(trial).Refusal);
        Assert.Equal(BoardState.Trial, Ask(Trial).Status.Standing.State);
    }

    [Fact]
    public void AConfirmationThatFindsTheBoardStoppedTripsItSoThatItsPeersStopToo()
    {
        Ask(Trial);
        var standing = Ask(new SiteCommand(Verb.Confirm) { Secret = "s" }, seconds: 6).Status.Standing;
        Assert.Equal((1, BoardState.Tripped), (standing.Version, standing.State));
    }

    /// <summary>Its peers could otherwise start other gains while it still applies these.</summary>
    [Fact]
    public void ABoardIsNotReadyUntilItsLoopHasLeftWithdrawnGains()
    {
        Ask(Trial);
        bench.Tick();
        var abort = new SiteCommand(Verb.Abort) { Change = GainSet.ChangeOf("s") };
        Assert.Contains("still leaving", Ask(abort).Status.NotReady);
        bench.Tick();
        Assert.Null(Ask(new SiteCommand(Verb.Status)).Status.NotReady);
    }

    private SiteReply Ask(SiteCommand command, double seconds = 0)
    {
        var challenged = command with { Challenge = outbox.Reply?.Status.Challenge };
        byte[] json = SiteJson.Write(challenged, SiteJson.Default.SiteCommand);
        request++;
        var packet = new Packet(PacketKind.Command, request, 0, 0, [json]);
        node.Handle(new PacketArrived(NodeName.Operator, packet), TimeSpan.FromSeconds(seconds));
        return Assert.IsType<SiteReply>(outbox.Reply);
    }
}
