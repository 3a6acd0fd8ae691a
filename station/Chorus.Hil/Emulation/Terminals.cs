using Chorus.Io.Config;
using Chorus.Model;

namespace Chorus.Hil.Emulation;

/// <summary>What becomes of one transfer on a device's wires.</summary>
internal enum Transfer
{
    Sound,
    Dropped,
    Garbled,
    Unplugged,
}

/// <summary>
/// The analog side of one emulated board: its sensors and actuators as the board file scales them, its GPIO levels, its
/// faults, and the time that its buses take. It allocates nothing in a tick.
/// </summary>
internal sealed class Terminals
{
    /// <summary>The RMS noise of a converter, in its own steps.</summary>
    private const double ConverterNoiseSteps = 0.5;

    private readonly Wiring wiring;
    private readonly Gaussian random;
    private readonly Fault[][] sensorFaults;
    private readonly Fault[][] deviceFaults;
    private readonly Fault[][] inputFaults;
    private readonly Fault[] stops;

    /// <summary>Each state as its sensor has it, as a deviation from the operating point; NaN at first.</summary>
    private readonly double[] sensed;

    /// <summary>The raw value at each actuator.</summary>
    private readonly double[] outputs;
    private readonly Queue<Sample>[] delayLines;

    public Terminals(Wiring wiring, IReadOnlyList<Fault> faults, Gaussian random)
    {
        this.wiring = wiring;
        this.random = random;
        var ofSensors = faults.Where(fault => fault.Kind <= FaultKind.Noisy);
        var ofDevices = faults.Where(fault => fault.Kind == FaultKind.Unplugged);
        var ofInputs = faults.Where(fault => fault.Kind == FaultKind.Dead);
        var ofStops = faults.Where(fault => fault.Kind == FaultKind.Estop);
        sensorFaults =
        [
            .. wiring.States.Select(
                (state, i) => state is MeasuredState ? Targeting(ofSensors, state.Name, $"x{i + 1}", $"y{i + 1}") : []),
        ];
        deviceFaults = [.. wiring.Devices.Select(device => Targeting(ofDevices, device.Name))];
        inputFaults = [.. wiring.Inputs.Select((input, i) => Targeting(ofInputs, input.Name, $"u{i + 1}"))];
        stops = wiring.Pins.EmergencyStop is null ? [] : Targeting(ofStops);
        RequireTargets(faults);

        sensed = [.. wiring.States.Select(_ => double.NaN)];
        outputs = [.. wiring.Inputs.Select(input => input.Terminal.ToRaw(input.Safe))];
        delayLines = [.. wiring.States.Select(_ => new Queue<Sample>())];
    }

    /// <summary>The plant's time.</summary>
    public double Seconds { get; private set; }

    /// <summary>The time that the buses have taken since it was last cleared.</summary>
    public double BusSeconds { get; set; }

    /// <summary>The levels that the board has written.</summary>
    public bool[] Pins { get; } = new bool[1024];

    public bool IsEmergencyStopped => Active(stops, FaultKind.Estop) is not null;

    /// <summary>
    /// A draw of a converter's noise, in its own steps. A stuck sensor gives the very same code, so it has none.
    /// </summary>
    public double ConverterNoise(int device, int channel)
    {
        bool isStuck = Active(FaultsOn(device, channel), FaultKind.Stuck) is not null;
        return isStuck ? 0 : ConverterNoiseSteps * random.Next();
    }

    /// <summary>Shows the sensors the plant's state, as deviations from the operating point.</summary>
    public void Observe(double seconds, ReadOnlySpan<double> x)
    {
        Seconds = seconds;
        for (int i = 0; i < x.Length; i++)
        {
            double value = x[i];
            if (Active(sensorFaults[i], FaultKind.Delayed) is { } delay)
            {
                value = Delay(i, value, delay.Value);
            }

            if (Active(sensorFaults[i], FaultKind.Stuck) is null || double.IsNaN(sensed[i]))
            {
                sensed[i] = value;
            }
        }
    }

    /// <summary>The raw value at a device's input; zero where nothing is wired.</summary>
    public double Sense(int device, int channel)
    {
        int i = StateOn(device, channel);
        if (i < 0 || wiring.States[i] is not MeasuredState state)
        {
            return 0;
        }

        double noise = Active(sensorFaults[i], FaultKind.Noisy) is { } noisy ? noisy.Value * random.Next() : 0;
        return state.Terminal.ToRaw(state.OperatingPoint + sensed[i] + noise);
    }

    /// <summary>The fate of a reading of these channels; with none, of a transfer that reads nothing.</summary>
    public Transfer Attempt(int device, int firstChannel = 0, int channels = 0)
    {
        if (Active(deviceFaults[device], FaultKind.Unplugged) is not null)
        {
            return Transfer.Unplugged;
        }

        for (int channel = firstChannel; channel < firstChannel + channels; channel++)
        {
            var faults = FaultsOn(device, channel);
            if (Strikes(faults, FaultKind.Dropped))
            {
                return Transfer.Dropped;
            }

            if (Strikes(faults, FaultKind.Garbled))
            {
                return Transfer.Garbled;
            }
        }

        return Transfer.Sound;
    }

    /// <summary>A mask with one of the lowest <paramref name="bits"/> bits set.</summary>
    public int RandomBit(int bits) => 1 << (int)(bits * random.Uniform());

    public void Actuate(int device, int channel, double raw)
    {
        for (int i = 0; i < outputs.Length; i++)
        {
            var terminal = wiring.Inputs[i].Terminal;
            if (terminal.Device == device && terminal.Channel == channel)
            {
                outputs[i] = raw;
            }
        }
    }

    /// <summary>What a microcontroller does by itself when it is told to, or hears nothing.</summary>
    public void Release(int device)
    {
        for (int i = 0; i < outputs.Length; i++)
        {
            var input = wiring.Inputs[i];
            if (input.Terminal.Device == device)
            {
                outputs[i] = input.Terminal.ToRaw(input.Safe);
            }
        }
    }

    /// <summary>What an actuator applies, in engineering units.</summary>
    public double Applied(int index)
    {
        var input = wiring.Inputs[index];
        bool isDisabled = wiring.Pins.Enable is { } enable && !Pins[enable];
        if (isDisabled || Active(inputFaults[index], FaultKind.Dead) is not null)
        {
            return input.Safe;
        }

        bool isReversed = input.DirectionPin is { } pin && Pins[pin];
        double raw = isReversed ? -Math.Abs(outputs[index]) : outputs[index];
        return input.Terminal.ToUnits(raw);
    }

    /// <summary>The faults that name one of these as their target, or have no target.</summary>
    private static Fault[] Targeting(IEnumerable<Fault> faults, params string[] names) =>
        [.. faults.Where(fault => fault.Target.Length == 0 || names.Contains(fault.Target))];

    /// <summary>Refuses a fault that would do nothing on this board.</summary>
    private void RequireTargets(IReadOnlyList<Fault> faults)
    {
        var placed = sensorFaults.Concat(deviceFaults).Concat(inputFaults).Append(stops).SelectMany(list => list);
        var idle = faults.Except(placed).FirstOrDefault(fault => fault.Kind != FaultKind.Mismatch);
        if (idle is null)
        {
            return;
        }

        string needed = idle.Kind switch
        {
            FaultKind.Unplugged => "device",
            FaultKind.Dead => "input",
            FaultKind.Estop => "emergency stop",
            _ => "measured state",
        };
        string target = idle.Target.Length > 0 ? $" {Wording.Quote(idle.Target)}" : "";
        throw ChorusException.BadInput($"--fault: the board has no {needed}{target} for this fault to act on.");
    }

    /// <summary>Passes a state through its delay line. The sensor holds its value until a sample comes out.</summary>
    private double Delay(int state, double value, double delaySeconds)
    {
        var line = delayLines[state];
        line.Enqueue(new Sample(Seconds, value));
        double delayed = double.IsNaN(sensed[state]) ? value : sensed[state];
        while (line.Count > 0 && line.Peek().Seconds <= Seconds - delaySeconds)
        {
            delayed = line.Dequeue().Value;
        }

        return delayed;
    }

    /// <summary>Draws whether a fault that hits a share of the readings hits this one.</summary>
    private bool Strikes(Fault[] faults, FaultKind kind) =>
        Active(faults, kind) is { } fault && random.Uniform() < fault.Value;

    private Fault[] FaultsOn(int device, int channel)
    {
        int state = StateOn(device, channel);
        return state >= 0 ? sensorFaults[state] : [];
    }

    /// <summary>The measured state that is wired to a channel, or −1.</summary>
    private int StateOn(int device, int channel)
    {
        for (int i = 0; i < sensed.Length; i++)
        {
            if (wiring.States[i] is MeasuredState { Terminal: var terminal }
                && terminal.Device == device
                && terminal.Channel == channel)
            {
                return i;
            }
        }

        return -1;
    }

    private Fault? Active(Fault[] faults, FaultKind kind)
    {
        foreach (var fault in faults)
        {
            if (fault.Kind == kind && Seconds >= fault.FromSeconds)
            {
                return fault;
            }
        }

        return null;
    }

    /// <summary>The value of a state at a time of the plant.</summary>
    private readonly record struct Sample(double Seconds, double Value);
}
