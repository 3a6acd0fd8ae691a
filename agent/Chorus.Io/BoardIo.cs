using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Io.Gpio;
using Chorus.Model;

namespace Chorus.Io;

/// <summary>
/// All of a board's devices and pins, in engineering units. It is the last guard before the drivers: it starts and ends
/// with safe outputs, and lets no value outside an actuator's range through. No failure of a device escapes it.
/// </summary>
public sealed class BoardIo : IDisposable
{
    /// <summary>How long a device may take to answer after its port is opened, which restarts an Arduino.</summary>
    public static readonly TimeSpan LongestBoot = TimeSpan.FromSeconds(4);

    private readonly Wiring wiring;
    private readonly Hardware hardware;
    private readonly DeviceSlot[] slots;
    private readonly Dictionary<int, GpioLines> pins = [];
    private readonly double[] safe;
    private bool isHeartbeatHigh;
    private bool isDisposed;

    /// <param name="bestEffort">Skip what cannot be opened, so that the rest can still be made safe.</param>
    public BoardIo(Wiring wiring, Hardware hardware, bool bestEffort = false)
    {
        this.wiring = wiring;
        this.hardware = hardware;
        safe = [.. wiring.Inputs.Select(input => input.Safe)];
        slots = [.. Enumerable.Range(0, wiring.Devices.Count).Select(device => new DeviceSlot(wiring, device))];
        string? failure = OpenPins();
        foreach (var slot in slots)
        {
            string? problem = slot.Open(hardware);
            if (problem is not null)
            {
                failure ??= $"Device {Wording.Quote(slot.Spec.Name)} cannot be opened: {problem}";
            }
        }

        MakeSafe();
        OpenFailure = failure;
        if (failure is not null && !bestEffort)
        {
            Dispose();
            throw ChorusException.Failed(failure);
        }
    }

    public string? OpenFailure { get; }

    /// <summary>The device, and the reason, of the last failed write.</summary>
    public (string Device, string Problem)? WriteFailure { get; private set; }

    /// <summary>Also true if the pin cannot be read.</summary>
    public bool IsEmergencyStopped
    {
        get
        {
            if (wiring.Pins.EmergencyStop is not { } pin)
            {
                return false;
            }

            try
            {
                return !pins.TryGetValue(pin, out var line) || line.IsHigh(0);
            }
            catch (Exception)
            {
                return true;
            }
        }
    }

    /// <summary>Every device is a simulation that waits for the board.</summary>
    public bool IsInLockstep => Array.TrueForAll(slots, slot => slot.Device?.IsInLockstep == true);

    /// <summary>A device on a line did not answer its last request.</summary>
    public bool AwaitsAnswer => Array.Exists(slots, slot => slot.IsSilent);

    /// <summary>
    /// The longest time for which <see cref="Drain"/> may go uncalled. The kernel's queue lasts an encoder 51 ms at
    /// 5,000 lines a second.
    /// </summary>
    public TimeSpan DrainPeriod =>
        wiring.Devices.Any(device => device.IsRelative) ? TimeSpan.FromMilliseconds(5) : TimeSpan.MaxValue;

    /// <summary>Why the device behind a measured state gave no reading; null if it gave one.</summary>
    public string? ReadProblem(MeasuredState state) => slots[state.Terminal.Device].ReadProblem;

    /// <summary>Sets each measured state's reading, or NaN where there is none.</summary>
    public void Read(Span<double> readings)
    {
        foreach (var slot in slots)
        {
            slot.Read();
            for (int i = 0; i < slot.States.Length; i++)
            {
                int index = slot.States[i];
                var state = (MeasuredState)wiring.States[index];
                readings[index] = slot.ReadProblem is null ? state.Terminal.ToUnits(slot.RawIn[i]) : double.NaN;
            }
        }
    }

    public void Drain()
    {
        foreach (var slot in slots)
        {
            slot.Device?.Drain();
        }
    }

    /// <summary>The enable pin rises after the values are set.</summary>
    public void Drive(ReadOnlySpan<double> values)
    {
        Write(values, live: true);
        SetPin(wiring.Pins.Enable, high: true);
    }

    /// <summary>
    /// The enable pin falls first, and a device that fails does not keep the others from their safe values.
    /// </summary>
    public void MakeSafe()
    {
        bool isDisabled = SetPin(wiring.Pins.Enable, high: false);
        Write(safe, live: false);
        if (!isDisabled)
        {
            WriteFailure ??= ("GPIO", "the enable pin cannot be set");
        }
    }

    /// <summary>
    /// Makes the outputs safe, and gives the devices the chance to say so. Returns why some may not be, or null.
    /// </summary>
    public string? ConfirmSafe()
    {
        MakeSafe();
        Read(new double[wiring.States.Count]);
        MakeSafe();
        if (WriteFailure is not (var device, var problem))
        {
            return null;
        }

        // A framed device confirms a write in its next sample, so it is the read that shows its silence.
        bool isSilent = Array.Exists(slots, slot => slot.Spec.Name == device && slot.IsSilent);
        return isSilent
            ? $"Device {Wording.Quote(device)} gave no answer, so its safe outputs are not confirmed."
            : $"Device {Wording.Quote(device)}: {problem}.";
    }

    public void Beat()
    {
        isHeartbeatHigh = !isHeartbeatHigh;
        SetPin(wiring.Pins.Heartbeat, isHeartbeatHigh);
    }

    /// <summary>
    /// Opens again whatever is failing, such as a port that was unplugged. It allocates, so it is for a loop that is
    /// not driving.
    /// </summary>
    public void Recover()
    {
        // An encoder would take a wrong position for its zero.
        var failing = Array.FindAll(slots, slot => slot.IsFailing && !slot.Spec.IsRelative);

        // A port that units share closes only with the last of them, so those that have not failed must let go too.
        var ports = failing.Select(slot => slot.SerialPort).OfType<string>().ToHashSet();
        var reopened = Array.FindAll(
            slots,
            slot => failing.Contains(slot) || (slot.SerialPort is { } port && ports.Contains(port)));
        foreach (var slot in reopened)
        {
            slot.Close();
        }

        foreach (var slot in reopened)
        {
            slot.Open(hardware);
        }
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref isDisposed, true))
        {
            return;
        }

        MakeSafe();
        foreach (var slot in slots)
        {
            slot.Close();
        }

        foreach (var line in pins.Values)
        {
            line.Dispose();
        }
    }

    private void Write(ReadOnlySpan<double> values, bool live)
    {
        WriteFailure = null;
        foreach (var slot in slots)
        {
            for (int i = 0; i < slot.Inputs.Length; i++)
            {
                int index = slot.Inputs[i];
                var input = wiring.Inputs[index];
                double value = double.IsFinite(values[index]) ? input.Limits.Clamp(values[index]) : input.Safe;
                double raw = input.Terminal.ToRaw(value);
                if (input.DirectionPin is not null)
                {
                    raw = Steer(input.DirectionPin.Value, raw, isFailing: slot.WriteProblem is not null);
                }

                slot.RawOut[i] = slot.Spec.OutputRange.Clamp(raw);
            }

            slot.Write(live);
            if (slot.WriteProblem is { } problem)
            {
                WriteFailure = (slot.Spec.Name, problem);
            }
        }
    }

    /// <summary>Sets a direction pin for a raw value, and returns the power that goes with it.</summary>
    /// <param name="isFailing">The device may still hold an earlier power, which must not be turned round.</param>
    private double Steer(int directionPin, double raw, bool isFailing)
    {
        if (raw == 0 || isFailing)
        {
            return 0;
        }

        // Power in an unknown direction is worse than none.
        return SetPin(directionPin, high: raw < 0) ? Math.Abs(raw) : 0;
    }

    /// <summary>False if the pin cannot be set. A pin that the board does not have counts as set.</summary>
    private bool SetPin(int? pin, bool high)
    {
        try
        {
            if (pin is { } number)
            {
                pins[number].Set(0, high);
            }

            return true;
        }
        catch (Exception e)
        {
            WriteFailure = ("GPIO", e.Message);
            return false;
        }
    }

    /// <summary>A pin that cannot be had does not keep the others from going low.</summary>
    private string? OpenPins()
    {
        string? failure = null;
        Open(wiring.Pins.Enable, GpioMode.Output);
        Open(wiring.Pins.Heartbeat, GpioMode.Output);
        Open(wiring.Pins.EmergencyStop, GpioMode.InputPullUp);
        foreach (var input in wiring.Inputs)
        {
            Open(input.DirectionPin, GpioMode.Output);
        }

        return failure;

        void Open(int? pin, GpioMode mode)
        {
            try
            {
                if (pin is { } number)
                {
                    pins[number] = hardware.OpenGpio([number], mode);
                }
            }
            catch (Exception e)
            {
                failure ??= $"The GPIO pins cannot be opened: {e.Message}";
            }
        }
    }
}
