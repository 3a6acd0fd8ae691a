using System.Device.I2c;
using System.Device.Pwm;
using System.Device.Spi;
using Chorus.Io.Gpio;
using Chorus.Io.Serial;

namespace Chorus.Io.Devices;

/// <summary>
/// The buses of the machine that the agent runs on. The mock overrides each with an emulator, under the same drivers.
/// </summary>
/// <param name="gpioChip">A number or label; empty for a Raspberry Pi's header.</param>
public class Hardware(string gpioChip, GpioKernel? kernel = null)
{
    private readonly SharedPorts ports = new();
    private GpioChip? chip;

    public virtual GpioLines OpenGpio(int[] pins, GpioMode mode)
    {
        chip ??= GpioChip.Find(kernel ?? new GpioKernel(), gpioChip);
        return chip.Open(pins, mode);
    }

    public virtual SpiDevice OpenSpi(SpiConnectionSettings settings)
    {
        DeviceFile.RequireSpi(settings.BusId, settings.ChipSelectLine);
        return SpiDevice.Create(settings);
    }

    public virtual I2cDevice OpenI2c(I2cConnectionSettings settings)
    {
        DeviceFile.RequireI2c(settings.BusId);
        return I2cDevice.Create(settings);
    }

    /// <summary>Its duty is zero.</summary>
    public virtual PwmChannel OpenPwm(string chip, int channel, int hertz) =>
        new SysfsPwm(SysfsPwm.Root, chip, channel, hertz);

    public virtual Line OpenLine(LineSettings settings) =>
        settings.Tcp is null ? ports.Open(settings) : settings.Open();
}
