using System.Device.Gpio;
using Chorus.Io.Chips;
using Chorus.Io.Config;

namespace Chorus.Hil.Emulation;

/// <summary>A board's GPIO lines, with the emergency stop, and encoders that make every edge of their motion.</summary>
internal sealed class EmulatedGpio(Wiring wiring, Terminals terminals) : GpioDriver
{
    /// <summary>A plant that runs away outruns a real counter too.</summary>
    private const int MostEdgesInATick = 20_000;

    private readonly Dictionary<int, PinMode> modes = [];
    private readonly Dictionary<int, PinChangeEventHandler> callbacks = [];
    private readonly long[] quarters = new long[wiring.Devices.Count];

    protected override int PinCount => terminals.Pins.Length;

    /// <summary>Turns each encoder to where its sensor is. A count is two quarter-steps of the Gray code, in which B leads.</summary>
    public void TurnEncoders()
    {
        for (int device = 0; device < quarters.Length; device++)
        {
            if (wiring.Devices[device] is not EncoderSpec encoder || terminals.Attempt(device) != Transfer.Sound)
            {
                continue;
            }

            long target = (long)Math.Round(2 * terminals.Sense(device, 0));
            for (int edges = 0; quarters[device] != target && edges < MostEdgesInATick; edges++)
            {
                long phase = (quarters[device] += Math.Sign(target - quarters[device])) & 3;
                bool a = phase >= 2, changed = a != terminals.Pins[encoder.PinA];
                var fate = changed ? terminals.Attempt(device, 0, 1) : Transfer.Dropped;
                (terminals.Pins[encoder.PinA], terminals.Pins[encoder.PinB]) = (a, (phase is 1 or 2) ^ (fate == Transfer.Garbled));
                if (fate != Transfer.Dropped)
                {
                    callbacks.GetValueOrDefault(encoder.PinA)?.Invoke(
                        this, new PinValueChangedEventArgs(a ? PinEventTypes.Rising : PinEventTypes.Falling, encoder.PinA));
                }
            }
        }
    }

    protected override PinValue Read(int pinNumber) => pinNumber == wiring.Pins.EmergencyStop ? terminals.IsEmergencyStopped : terminals.Pins[pinNumber];

    protected override void Write(int pinNumber, PinValue value) => terminals.Pins[pinNumber] = value == PinValue.High;

    protected override void OpenPin(int pinNumber) => modes[pinNumber] = PinMode.Input;

    protected override void ClosePin(int pinNumber) => modes.Remove(pinNumber);

    protected override void SetPinMode(int pinNumber, PinMode mode) => modes[pinNumber] = mode;

    protected override PinMode GetPinMode(int pinNumber) => modes[pinNumber];

    protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => true;

    protected override WaitForEventResult WaitForEvent(int pinNumber, PinEventTypes eventTypes, CancellationToken cancellationToken) =>
        throw new NotSupportedException("No driver waits for an edge.");

    protected override void AddCallbackForPinValueChangedEvent(int pinNumber, PinEventTypes eventTypes, PinChangeEventHandler callback) =>
        callbacks[pinNumber] = callback;

    protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) => callbacks.Remove(pinNumber);
}
