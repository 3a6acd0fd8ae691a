using System.Device.I2c;
using Chorus.Io.Devices;

namespace Chorus.Tests.Agent;

/// <summary>The PWM drivers, on a folder that stands in for sysfs and on a tapped I2C bus.</summary>
public sealed class PwmTests : IDisposable
{
    private readonly Scratch sysfs = new();

    public void Dispose() => sysfs.Dispose();

    [Fact]
    public void AChannelIsUsedOnceUdevHasHandedItOverAndAllocatesNothing()
    {
        Need.Linux();
        sysfs.Write("pwmchip2/npwm", "4\n");
        sysfs.Write("pwmchip2/export", "");
        var udev = new Thread(() =>
        {
            Child.Until(() => sysfs.Read("pwmchip2/export") == "2\n");
            foreach (string file in (string[])["duty_cycle", "period", "enable"])
            {
                Thread.Sleep(100);
                sysfs.Write($"pwmchip2/pwm2/{file}", "");
            }
        });
        udev.Start();
        using (var channel = new SysfsPwm(sysfs[""], "2", 2, hertz: 20_000))
        {
            udev.Join();
            channel.Start();
            Assert.Equal(0, Reference.LeastAllocated(() => channel.DutyCycle = 0.25));
        }

        Assert.Equal("50000\n", sysfs.Read("pwmchip2/pwm2/period"));
        Assert.EndsWith("\n12500\n0\n", sysfs.Read("pwmchip2/pwm2/duty_cycle"));
        Assert.Equal("1\n0\n", sysfs.Read("pwmchip2/pwm2/enable"));
    }

    [Fact]
    public void WhatIsMissingIsNamedWithItsRemedy()
    {
        Need.Linux();
        Assert.Contains("echo dtoverlay=pwm-2chan", Failure(() => _ = new SysfsPwm(sysfs[""], "0", 0, 100)));
        sysfs.Write("pwmchip2/npwm", "2\n");
        Assert.Contains("This machine has: pwmchip2", Failure(() => _ = new SysfsPwm(sysfs[""], "0", 0, 100)));
        Assert.Contains("channels 0 to 1", Failure(() => _ = new SysfsPwm(sysfs[""], "2", 2, 100)));
        Assert.Contains("echo dtoverlay=spi15-2cs", Failure(() => DeviceFile.RequireSpi(15, 1)));
        Assert.Contains("I2C is not enabled", Failure(() => DeviceFile.RequireI2c(255)));

        static string Failure(Action open) => Assert.Throws<IOException>(open).Message;
    }

    /// <summary>A Pi 5 has a PWM chip for its fan, whether or not that of its header is turned on.</summary>
    [Fact]
    public void AMissingChipNamesTheOverlayAndWhereItWorksEvenIfAnotherChipExists()
    {
        Need.Linux();
        sysfs.Write("pwmchip0/npwm", "4\n");
        string message = Assert.Throws<IOException>(() => new SysfsPwm(sysfs[""], "1f00098000", 2, 100)).Message;
        Assert.Contains("This machine has: pwmchip0", message);
        Assert.Contains("On Raspberry Pi OS or Ubuntu, run: echo dtoverlay=pwm-2chan", message);
        Assert.Contains("On plain Debian the device tree itself must be changed", message);
    }

    /// <summary>
    /// By the data sheet, output 3 has the registers 0x12 to 0x15, and bit 4 of a high byte means fully on or off.
    /// </summary>
    [Theory]
    [InlineData(0.2, "1200003303")]
    [InlineData(0, "1200000010")]
    [InlineData(1, "1200100000")]
    public void APca9685DutyIsOneTransfer(double duty, string bytes)
    {
        const string Board = """
            [loop]
            rate_hz = 10
            [[device]]
            name = "pwm"
            type = "pca9685"
            [[input]]
            name = "u1"
            device = "pwm"
            channel = 3
            safe = 0
            """;
        var hardware = new TappedHardware();
        using var bench = new Bench(Board, states: 0, hardware: hardware);
        hardware.Transfers.Clear();
        bench.BoardIo.Drive([duty]);
        Assert.Equal([bytes], hardware.Transfers);
    }

    /// <summary>A machine whose I2C transfers are recorded.</summary>
    private sealed class TappedHardware() : Hardware("")
    {
        public List<string> Transfers { get; } = [];

        public override I2cDevice OpenI2c(I2cConnectionSettings settings) => new Tap(settings, Transfers);
    }

    /// <summary>An I2C device that records what is written, and reads as zeros.</summary>
    private sealed class Tap(I2cConnectionSettings settings, List<string> transfers) : I2cDevice
    {
        public override I2cConnectionSettings ConnectionSettings => settings;

        public override void Read(Span<byte> buffer) => buffer.Clear();

        public override void Write(ReadOnlySpan<byte> buffer) => transfers.Add(Convert.ToHexString(buffer));

        public override void WriteRead(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer) => readBuffer.Clear();
    }
}
