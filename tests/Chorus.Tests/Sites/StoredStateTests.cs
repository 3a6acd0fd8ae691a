using Chorus.Board;
using Chorus.Board.Safety;
using Chorus.Coordinator.Commissioning;
using Chorus.Protocol.Commissioning;
using Chorus.Simulation.Sites;
using Chorus.Storage;

namespace Chorus.Tests.Sites;

/// <summary>What is found on a disk is not taken on trust.</summary>
public class StoredStateTests
{
    private const string TwoInputs = """
        [loop]
        rate_hz = 100
        [[device]]
        name = "mcu"
        type = "framed"
        port = "a"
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
        [[input]]
        name = "u2"
        device = "mcu"
        channel = 1
        safe = 0
        """;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AnAgeForSeveralInputsCountsOnlyIfItWasProvenForEach(bool isPerInput)
    {
        using var bench = new Bench(TwoInputs, 1, [], inputs: 2);
        Assert.NotNull(bench.Board.Model);
        var model = new BoardModel(bench.Board.Model, null, _ => { });
        var check = new GainCheck(bench.Board, model, bench.Controller, new GainStore(new SimDisk(new Random(1))));
        var law = ControlLaw.FromRows(1, 1);
        var gains = new GainSet(1, "change", model.Dynamics, law, [1], 0.616) { AgeIsPerInput = isPerInput };
        Assert.Equal(isPerInput, check.Misfit(gains) is null);
    }

    [Theory]
    [InlineData("envelope = 5", "envelope = 5\nscale = -1", true)]
    [InlineData("envelope = 5", "envelope = 5\noperating_point = 1", true)]
    [InlineData("channel = 1", "channel = 2", true)]
    [InlineData("channel = 1", "channel = 1\nslew = 1", true)]
    [InlineData("rate_hz = 100", "rate_hz = 50", true)]
    [InlineData("rate_hz = 100", "rate_hz = 1e2 # the same\ntelemetry_hz = 1", false)]
    [InlineData("envelope = 5", "envelope = 2\nscale = 1", false)]
    public void AConfirmationIsTiedToWhatShapesTheLoop(string old, string replacement, bool needsTrial)
    {
        var confirmed = LoopShape.Of(Bench.Parse(TwoInputs, 1, inputs: 2));
        var edited = LoopShape.Of(Bench.Parse(TwoInputs.Replace(old, replacement), 1, inputs: 2));
        Assert.Equal(needsTrial, LoopShape.Difference(confirmed, edited) is not null);
    }

    [Fact]
    public void AJournalOfALaterFormatIsNotPassedOver()
    {
        var disk = new SimDisk(new Random(1));
        new DurableRecord(disk, "journal").Write("""{"format":2,"secret":"s","confirmed":true}"""u8.ToArray());
        Assert.Contains("later release", Assert.Throws<ChorusException>(() => new Journal(disk)).Message);
    }
}
