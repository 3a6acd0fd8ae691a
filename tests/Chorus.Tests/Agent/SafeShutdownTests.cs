using Chorus.Hil.Agents;
using Chorus.Model.Files;

namespace Chorus.Tests.Agent;

/// <summary>The command that makes a board's outputs safe after a crash.</summary>
public class SafeShutdownTests
{
    [Fact]
    public void AFramedDeviceThatNeverAnswersIsCalledSilent()
    {
        Need.Linux();
        using var scratch = new Scratch();
        using var port = new MockPort(tcp: false);
        scratch.Write("model.json", PlantFile.WriteModel(Plants.Scalar("b", 1, 1)));
        scratch.Write("board.toml", $"""
            id = "b"
            model = "model.json"
            [loop]
            rate_hz = 10
            [[device]]
            name = "mcu"
            type = "framed"
            port = "{port.Name}"
            [[state]]
            name = "x1"
            device = "mcu"
            channel = 0
            [[input]]
            name = "u1"
            device = "mcu"
            channel = 0
            safe = 0
            """);
        scratch.Chorus("agent safe --config board.toml").Expect(3, "Device 'mcu' gave no answer");
    }
}
