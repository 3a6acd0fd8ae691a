using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Device.I2c;
using System.Device.Pwm;
using System.Device.Spi;
using Chorus.Io.Serial;

namespace Chorus.Io.Devices;

/// <summary>The buses of the machine that the agent runs on. The mock overrides each with an emulator, under the same drivers.</summary>
/// <param name="gpioChip">A number or label; empty for a Raspberry Pi's header.</param>
internal class Hardware(string gpioChip) : IDisposable
{
    private GpioController? gpio;

    public GpioController Gpio => gpio ??= new GpioController(OpenGpio());

    public virtual SpiDevice OpenSpi(SpiConnectionSettings settings) => SpiDevice.Create(settings);

    public virtual I2cDevice OpenI2c(I2cConnectionSettings settings) => I2cDevice.Create(settings);

    /// <summary>The library's default duty is 50%.</summary>
    public virtual PwmChannel OpenPwm(string chip, int channel, int hertz) => PwmChannel.Create(FindPwmChip(chip), channel, hertz, dutyCyclePercentage: 0);

    public virtual Line OpenLine(LineSettings settings) => settings.Open();

    public void Dispose() => gpio?.Dispose();

    /// <summary>Chips are found by label, because their numbers differ between models and kernels.</summary>
    protected virtual GpioDriver OpenGpio()
    {
#pragma warning disable SDGPIO0001 // The driver for libgpiod 2 is marked experimental, but newer systems have no other.
        return GpioDriver.TryCreate(() => new LibGpiodV2Driver(Choose(LibGpiodV2Driver.GetAvailableChips())), out var newer)
            ? newer
            : new LibGpiodDriver(Choose(LibGpiodDriver.GetAvailableChips()));
#pragma warning restore SDGPIO0001

        GpioChipInfo Choose(IList<GpioChipInfo> chips) =>
            chips.FirstOrDefault(
                chip => gpioChip.Length == 0 ? chip.Label.StartsWith("pinctrl-", StringComparison.Ordinal) : chip.Label == gpioChip || $"{chip.Id}" == gpioChip)
            ?? throw new IOException(
                "The GPIO chip was not found; set chip under [pins]. This machine has: "
                + $"{string.Join(", ", chips.Select(chip => chip.Label).DefaultIfEmpty("none"))}.");
    }

    /// <summary>A chip's number, or part of its device's name, which stays the same when a new kernel renumbers them.</summary>
    private static int FindPwmChip(string chip)
    {
        const string Prefix = "/sys/class/pwm/pwmchip";
        return int.TryParse(chip, out int number) ? number
            : Directory.GetDirectories("/sys/class/pwm")
            .FirstOrDefault(path => new DirectoryInfo(path).LinkTarget?.Contains(chip, StringComparison.Ordinal) == true) is { } found
                ? int.Parse(found[Prefix.Length..])
                : throw new IOException($"No PWM chip's device is called '{chip}'. See ls -l /sys/class/pwm.");
    }
}
