using System.Device.I2c;
using System.Device.Pwm;
using System.Device.Spi;
using Chorus.Io.Chips;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Io.Gpio;
using Chorus.Io.Modbus;
using Chorus.Io.Serial;

namespace Chorus.Hil.Emulation;

/// <summary>Buses on which each device of a board file is an emulator, beneath the real drivers and bindings.</summary>
/// <param name="ideal">A framed device has full precision and takes no time.</param>
internal sealed class EmulatedHardware(Wiring wiring, Terminals terminals, bool ideal = false) : Hardware("")
{
    public override GpioLines OpenGpio(int[] pins, GpioMode mode)
    {
        if (mode is not (GpioMode.Edges or GpioMode.EdgesPullUp))
        {
            return new EmulatedPins(pins, wiring, terminals);
        }

        int device = IndexOf(spec => spec is EncoderSpec encoder && encoder.PinA == pins[0]);
        return new EmulatedEncoder((EncoderSpec)wiring.Devices[device], terminals, device);
    }

    public override SpiDevice OpenSpi(SpiConnectionSettings settings)
    {
        int device = IndexOf(spec => spec is SpiSpec chip && chip.Spi == settings);
        return wiring.Devices[device] switch
        {
            Mcp3x08Spec spec => new Mcp3x08Chip(spec, terminals, device),
            Ad5328Spec spec => new Ad5328Chip(spec, terminals, device),
            _ => throw NoEmulator(),
        };
    }

    public override I2cDevice OpenI2c(I2cConnectionSettings settings)
    {
        int device = IndexOf(spec => spec is I2cSpec chip && chip.I2c == settings);
        return wiring.Devices[device] switch
        {
            Ads1115Spec spec => new Ads1115Chip(spec, terminals, device),
            Pca9685Spec spec => new Pca9685Chip(spec, terminals, device),
            _ => throw NoEmulator(),
        };
    }

    public override PwmChannel OpenPwm(string chip, int channel, int hertz)
    {
        int device = IndexOf(spec => spec is PwmSpec pwm && pwm.Chip == chip && pwm.Channel == channel);
        return new EmulatedPwm(terminals, device) { Frequency = hertz };
    }

    public override Line OpenLine(LineSettings settings)
    {
        int device = IndexOf(spec => spec is LineSpec serial && ReferenceEquals(serial.Line, settings));
        return wiring.Devices[device] switch
        {
            FramedSpec spec => new EmulatedMicrocontroller(spec, wiring.UseOf(device), terminals, device, ideal),
            ModbusSpec spec => new EmulatedModbus(spec, terminals, device),
            _ => throw NoEmulator(),
        };
    }

    private static IOException NoEmulator() => new("the mock has no emulator of this device.");

    private int IndexOf(Func<DeviceSpec, bool> matches) =>
        wiring.Devices.Index().First(device => matches(device.Item)).Index;

    /// <summary>A PWM output, whose actuator gets the duty cycle while it runs.</summary>
    private sealed class EmulatedPwm(Terminals terminals, int device) : PwmChannel
    {
        private bool running;

        public override int Frequency { get; set; }

        public override double DutyCycle
        {
            get;
            set
            {
                if (terminals.Attempt(device) != Transfer.Sound)
                {
                    throw new IOException("the PWM chip is gone");
                }

                field = value;
                terminals.Actuate(device, 0, running ? value : 0);
            }
        }

        public override void Start() => running = true;

        public override void Stop()
        {
            running = false;
            terminals.Actuate(device, 0, 0);
        }

        protected override void Dispose(bool disposing)
        {
            Stop();
            base.Dispose(disposing);
        }
    }
}
