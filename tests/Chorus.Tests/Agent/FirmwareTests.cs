using Chorus.Io.Serial;

namespace Chorus.Tests.Agent;

/// <summary>The Arduino sketch and its C core, compiled for this machine, against the agent's driver.</summary>
public sealed class FirmwareTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly Child arduino;
    private readonly string port;

    public FirmwareTests()
    {
        Need.Linux();
        string source = Need.InRepository("hw-config/firmware/chorus_io");
        string[] strict =
        [
            "-Wall", "-Wextra", "-Werror", "-pedantic",
            "-fsanitize=undefined,bounds-strict", "-fsanitize-undefined-trap-on-error",
            "-I", source,
        ];
        Child.Run([Need.Program("gcc"), "-std=c99", .. strict, "-c", $"{source}/chorus_link.c"], scratch[""]).Expect(0);
        string hostSource = Need.InRepository("tests/Chorus.Tests/Scripts/arduino_host.cpp");
        Child.Run([Need.Program("g++"), "-std=c++11", .. strict, hostSource, "chorus_link.o"], scratch[""]).Expect(0);
        arduino = new Child([scratch["a.out"]]);
        arduino.WaitFor("pin10=0");
        port = arduino.Text.Split('\n')[0];
    }

    private string Board => $"""
        [loop]
        rate_hz = 100
        [[device]]
        name = "uno"
        type = "framed"
        port = "{port}"
        timeout_ms = 30000
        [[state]]
        name = "x1"
        device = "uno"
        channel = 2
        scale = 0.001953125
        [[input]]
        name = "u1"
        device = "uno"
        channel = 1
        min = 0
        max = 1
        safe = 0.2
        """;

    public void Dispose()
    {
        arduino.Dispose();
        scratch.Dispose();
    }

    [Fact]
    public void ItDrivesAndGoesSafeWhenFramesStop()
    {
        using var bench = new Bench(Board, states: 1);
        bench.Arm(-0.8);
        bench.Tick(3);
        bench.BoardIo.Read(new double[1]);
        arduino.WaitFor("pin10=51\npin10=204\npin8=1\n");
        arduino.Type("250");
        arduino.WaitFor("pin8=1\nwaited 250\n");
        arduino.Type("1");
        arduino.WaitFor("waited 250\npin8=0\npin10=51\n");
        Assert.Equal(2, arduino.Text.Split("pin9=").Length);
    }

    [Fact]
    public void GarbageDrivesNothingAndTheNextFrameIsHeard()
    {
        using (var line = new LineSettings(port, 115_200, default, 1, 1000, Direct: true).Open())
        {
            var random = new Random(1);
            var noise = new byte[64];
            for (int i = 0; i < 2000; i++)
            {
                random.NextBytes(noise);
                noise[random.Next(noise.Length)] &= (byte)(i % 3 == 0 ? 0xFF : 0);
                Child.Until(() => line.Write(noise));
            }
        }

        using var bench = new Bench(Board, states: 1);
        bench.Tick();
        Assert.Equal((null, 1), (bench.Controller.Obstacle(), bench.Controller.Sensors.X[0]));
        Assert.DoesNotContain("pin8=1", arduino.Text);
    }

    [Fact]
    public void AChannelThatItLacksTripsTheLoop()
    {
        using var bench = new Bench(Board.Replace("channel = 1", "channel = 2"), states: 1);
        bench.Arm(-0.8);
        bench.Tick(4);
        Assert.Contains("does not take its outputs", bench.Controller.Trip?.Cause);
        Assert.DoesNotContain("pin8=1", arduino.Text);
    }
}
