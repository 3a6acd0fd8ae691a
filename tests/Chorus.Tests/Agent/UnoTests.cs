using Chorus.Model.Files;

namespace Chorus.Tests.Agent;

/// <summary>The sketch, built with Arduino's own core and run in simavr, against the agent as a process.</summary>
public sealed class UnoTests : IDisposable
{
    private const string Arduino = "/usr/share/arduino/hardware/arduino/avr";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>An Uno has six analog pins, so sixteen inputs repeat them.</summary>
    [Theory]
    [InlineData(4)]
    [InlineData(16)]
    public void ItPassesACheckWithAJogAndConfirmsSafe(int inputs)
    {
        using var uno = Boot(inputs);
        scratch.Write("model.json", PlantFile.WriteModel(Plants.Scalar("b", 0, 1)));
        scratch.Write("board.toml", $"""
            id = "b"
            model = "model.json"
            [loop]
            rate_hz = 1
            [[device]]
            name = "uno"
            type = "framed"
            port = "{uno.WaitForLine("port ")}"
            timeout_ms = 900
            [[state]]
            name = "x1"
            device = "uno"
            channel = {inputs - 1}
            scale = {5.0 / 1023}
            [[input]]
            name = "u1"
            device = "uno"
            channel = 0
            min = 0
            max = 1
            safe = 0
            """);

        var check = scratch.Chorus("agent check --config board.toml --seconds 2 --jog u1=0.6 --json").Expect(0);
        Assert.Equal(2, check.Json.GetProperty("readings")[0].GetProperty("value").GetDouble(), 0.01);
        uno.WaitFor("enable=1 duty=153\n");
        Child.Until(() => uno.Text.EndsWith("enable=0 duty=0\n", StringComparison.Ordinal), () => uno.Text);
        scratch.Chorus("agent safe --config board.toml").Expect(0);
    }

    private Child Boot(int inputs)
    {
        Need.That(Directory.Exists(Arduino), "Debian's arduino-core-avr");
        Need.That(Directory.Exists("/usr/include/simavr"), "Debian's libsimavr-dev");
        string firmware = Need.InRepository("hw-config/firmware/chorus_io");
        scratch.Write("sketch.cpp", "#include <Arduino.h>\n" + File.ReadAllText($"{firmware}/chorus_io.ino"));
        string pins = string.Join(", ", Enumerable.Range(0, inputs).Select(i => $"A{i % 6}"));
        scratch.Edit("sketch.cpp", "A0, A1, A2, A3", pins);

        // A busy machine must not set it off.
        scratch.Edit("sketch.cpp", "WATCHDOG_MS = 250", "WATCHDOG_MS = 60000");

        string[] core =
        [
            "main.cpp",
            "hooks.c",
            "wiring.c",
            "wiring_analog.c",
            "wiring_digital.c",
            "HardwareSerial.cpp",
            "HardwareSerial0.cpp",
            "Print.cpp",
            "abi.cpp",
        ];
        string[] compile =
        [
            Need.Program("avr-gcc"),
            "-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-std=gnu++11", "-std=gnu11", "-w",
            "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections",
            $"-I{Arduino}/cores/arduino", $"-I{Arduino}/variants/standard", $"-I{firmware}",
            "sketch.cpp", $"{firmware}/chorus_link.c",
            .. core.Select(file => $"{Arduino}/cores/arduino/{file}"),
            "-o", "sketch.elf",
        ];
        Child.Run(compile, scratch[""]).Expect(0);
        string simulator = Need.InRepository("tests/Chorus.Tests/Scripts/uno.c");
        Child.Run([Need.Program("gcc"), "-O2", simulator, "-lsimavr", "-o", scratch["uno"]]).Expect(0);
        return new Child([scratch["uno"], scratch["sketch.elf"]]);
    }
}
