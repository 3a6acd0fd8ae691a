using Chorus.Cli;

namespace Chorus.Tests.Station;

/// <summary>The shipped wiring, provisioned and rehearsed on emulated chips.</summary>
public sealed class ProfileTests : IDisposable
{
    private const string Hil = "hil plant.json --design design.json --boards site --lockstep";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("pendulums")]
    [InlineData("tanks")]
    public void ThePlantIsHeldThroughItsChips(string example)
    {
        Prepare(example);
        var run = scratch.Chorus($"{Hil} --disturbance none --json").Expect(0).Json;
        Assert.Equal(
            ("held", true), (run.GetProperty("status").GetString(), run.GetProperty("endedSafe").GetBoolean()));
        Assert.InRange(run.GetProperty("settledSeconds").GetDouble(), 0, run.GetProperty("seconds").GetDouble());
    }

    [Theory]
    [InlineData("stuck:cart1.angle@1", "'cart1': ")]
    [InlineData("dropped:cart2.angle@1", "'cart2': sensor 'angle' is stale")]
    [InlineData("garbled:cart2.position@1", "'cart")]
    [InlineData("delayed:cart3.angle=0.1", "'cart3': ")]
    [InlineData("noisy:cart3.angle=0.2", "'cart3': ")]
    [InlineData("unplugged:cart1.adc@1", "'cart1': sensor")]
    [InlineData("dead:cart1.force@1", "'cart1': state 'angle'")]
    [InlineData("estop:cart2@1", "'cart2': the emergency stop is open")]
    [InlineData("mismatch:cart1=4", "'cart1': ")]
    public void EveryFaultHasAnEffectAndEndsSafe(string fault, string trip)
    {
        Prepare("pendulums");
        var run = scratch.Chorus($"{Hil} --seconds 8 --fault {fault} --json").Expect(1).Json;
        Assert.StartsWith(trip, run.GetProperty("trips")[0].GetString());
        Assert.True(run.GetProperty("endedSafe").GetBoolean());
    }

    [Fact]
    public void AFaultWithNothingToActOnAndABusThatIsTooSlowAreRefused()
    {
        Prepare("pendulums");
        scratch.Chorus($"{Hil} --fault stuck:cart1.rate").Expect(2, "no measured state 'rate'");
        scratch.Edit("site/cart2/board.toml", "chip_select = 0", "chip_select = 0\nclock_hz = 10000");
        var certified = scratch.Chorus("certify plant.json --design design.json --json").Json;
        double age = certified.GetProperty("maxSampleAgeSeconds").GetDouble();
        scratch.Chorus($"{Hil} --rate {1 / (age - 0.002)}").Expect(1, "On board 'cart2', with its buses");
    }

    private void Prepare(string example)
    {
        scratch.Write("plant.json", Examples.Plant(example));
        scratch.Write("design.json", Examples.Plant(example).Design());
        string wiring = Need.InRepository($"hw-config/wiring/{example}");
        Child.Run([Child.Chorus, "provision", "plant.json", "--out", "site", "--wiring", wiring], scratch[""])
            .Expect(0);
    }
}
