using Chorus.Io.Config;

namespace Chorus.Tests.Agent;

public class BoardFileTests
{
    private const string Clean = ControllerTests.Board;

    [Theory]
    [InlineData("rate_hz", "rate_hx", "line 3: [loop] rate_hx: unknown key. Did you mean 'rate_hz'?")]
    [InlineData("envelope", "envelop", "line 20: [[state]] envelop: unknown key. Did you mean 'envelope'?")]
    [InlineData("[pins]", "[pin]", "line 6: [pin]: unknown table. Did you mean 'pins'?")]
    [InlineData("heartbeat = 24", "heartbeat = 22", "line 9: [pins] heartbeat: GPIO 22 is already used at line 7")]
    [InlineData("derivative_of = \"x1\"\nfilter_hz = 20", "device = \"mcu\"\nchannel = 0",
        "line 25: [[state]] channel: input 0 of 'mcu' is already used at line 17")]
    [InlineData("[[input]]",
        "[[device]]\nname = 'adc'\ntype = 'mcp3008'\nchip_select = 0\nvref = 3\n[[device]]\nname = 'e'\ntype = 'encoder'\npin_a = 10\npin_b = 5\n[[input]]",
        "GPIO 10 is already used")]
    [InlineData("\"framed\"", "\"mcp3009\"", "Did you mean 'mcp3008'?")]
    [InlineData("safe = -1", "safe = 6", "line 35: [[input]] safe: 6 is outside min and max")]
    [InlineData("safe = -1", "", "line 29: [[input]]: the key 'safe' is missing")]
    [InlineData("max = 5\n", "max = nan\n", "line 34: [[input]] max: expected a finite number")]
    [InlineData("max = 5\n", "max = 5,5\n", "line 34: not valid TOML")]
    [InlineData("name = \"x3\"", "name = \"x2\"", "already given at line 23")]
    [InlineData("integral_of = \"x1\"", "integral_of = \"x2\"", "must name a state that is measured")]
    [InlineData("[loop]", "format = 2\n[loop]", "Upgrade Chorus")]
    public void ErrorsNameTheKeyAndTheLine(string old, string replacement, string message)
    {
        var error = Assert.Throws<ChorusException>(() => Bench.Parse(Clean.Replace(old, replacement), 3));
        Assert.Equal(ExitCode.BadInput, error.Code);
        Assert.Contains(message, error.Message);
    }

    [Fact]
    public void LimitsBeyondTheChipsReachAreRefused()
    {
        string toml = Clean.Replace("device = \"mcu\"\nchannel = 0\nmin = -4", "device = 'p'\nchannel = 0\nmin = -4")
            + "\n[[device]]\nname = 'p'\ntype = 'pca9685'";
        var refusal = Assert.Throws<ChorusException>(() => Bench.Parse(toml, 3));
        Assert.Contains("the device reaches only 0 to 1", refusal.Message);
    }

    [Theory]
    [InlineData("[loop]\nrate_hz = 1\narm_on_boot = true", "0", "'e' loses its zero in a restart")]
    [InlineData("[loop]\nrate_hz = 1", "-1", "this device falls to -1 when the agent closes it")]
    public void WiringThatIsUnsafeAcrossARestartIsRefused(string loop, string offset, string message) =>
        Assert.Contains(message, Assert.Throws<ChorusException>(() => Bench.Parse(
        $"""
        {loop}
        [[device]]
        name = 'e'
        type = 'encoder'
        pin_a = 5
        pin_b = 6
        [[device]]
        name = 'p'
        type = 'pwm'
        chip = 0
        pwm_channel = 0
        [[state]]
        name = 'x1'
        device = 'e'
        [[input]]
        name = 'u1'
        device = 'p'
        scale = 2
        offset = {offset}
        safe = 0
        """,
        1)).Message);

    [Theory]
    [InlineData("\n", " # note\r\n")]
    [InlineData("rate_hz = 100", "Rate_Hz = '1e2'")]
    [InlineData("[[state]]", "[[State]]")]
    [InlineData("[loop]", "\n\n\t[ LOOP ]")]
    [InlineData("\"framed\"", "' Framed '")]
    public void OtherSpellingsGiveTheSameBoard(string old, string replacement)
    {
        var clean = Bench.Parse(Clean, 3);
        var other = Bench.Parse(Clean.Replace(old, replacement), 3);
        Assert.Equal(clean.Loop, other.Loop);
        Assert.Equal<StateSource>(clean.Wiring?.States, other.Wiring?.States);
        Assert.Equal<Actuator>(clean.Wiring?.Inputs, other.Wiring?.Inputs);
    }
}
