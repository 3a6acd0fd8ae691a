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
    public override GpioLines OpenGpio(int[] pins, GpioMode mode) =>
        mode is GpioMode.Edges or GpioMode.EdgesPullUp
        && Find(spec => spec is EncoderSpec encoder && encoder.PinA == pins[0]) is (var at, EncoderSpec found)
            ? new EmulatedEncoder(found, terminals, at)
            : new EmulatedPins(pins, wiring, terminals);

    public override SpiDevice OpenSpi(SpiConnectionSettings settings) => Find(spec => spec is SpiSpec chip && chip.Spi == settings) switch
    {
        (var at, Mcp3x08Spec spec) => new Mcp3x08Chip(spec, terminals, at),
        (var at, Ad5328Spec spec) => new Ad5328Chip(spec, terminals, at),
        _ => throw NoEmulator(),
    };

    public override I2cDevice OpenI2c(I2cConnectionSettings settings) => Find(spec => spec is I2cSpec chip && chip.I2c == settings) switch
    {
        (var at, Ads1115Spec spec) => new Ads1115Chip(spec, terminals, at),
        (var at, Pca9685Spec spec) => new Pca9685Chip(spec, terminals, at),
        _ => throw NoEmulator(),
    };

    public override PwmChannel OpenPwm(string chip, int channel, int hertz) =>
        new EmulatedPwm(terminals, Find(spec => spec is PwmSpec pwm && (pwm.Chip, pwm.Channel) == (chip, channel)).Index) { Frequency = hertz };

    public override Line OpenLine(LineSettings settings) => Find(spec => spec is LineSpec device && ReferenceEquals(device.Line, settings)) switch
    {
        (var at, FramedSpec spec) => new EmulatedMicrocontroller(spec, wiring.UseOf(at), terminals, at, ideal),
        (var at, ModbusSpec spec) => new EmulatedModbus(spec, terminals, at),
        _ => throw NoEmulator(),
    };

    private static IOException NoEmulator() => new("the mock has no emulator of this device.");

    private (int Index, DeviceSpec Item) Find(Func<DeviceSpec, bool> matches) => wiring.Devices.Index().First(device => matches(device.Item));

    private sealed class EmulatedPwm(Terminals terminals, int device) : PwmChannel
    {
        private bool running;

        public override int Frequency { get; set; }

        public override double DutyCycle
        {
            get;
            set
            {
                field = terminals.Attempt(device) == Transfer.Sound ? value : throw new IOException("the PWM chip is gone");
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
