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
/// The analog side of one emulated board: its sensors and actuators as the board file scales them, its GPIO levels, its faults,
/// and the time that its buses take. It allocates nothing in a tick.
/// </summary>
internal sealed class Terminals
{
    private readonly Wiring wiring;
    private readonly Gaussian random;
    private readonly Fault[][] sensorFaults, deviceFaults, inputFaults;
    private readonly Fault[] stops;
    private readonly double[] sensed, outputs;
    private readonly Queue<(double At, double Value)>[] lags;

    public Terminals(Wiring wiring, IReadOnlyList<Fault> faults, Gaussian random)
    {
        this.wiring = wiring;
        this.random = random;
        sensorFaults = [.. wiring.States.Select(
            (state, i) => faults.Where(f => f.Kind <= FaultKind.Noisy && state is MeasuredState && Names(f, state.Name, $"x{i + 1}")).ToArray())];
        deviceFaults = [.. wiring.Devices.Select(device => faults.Where(f => f.Kind == FaultKind.Unplugged && Names(f, device.Name)).ToArray())];
        inputFaults = [.. wiring.Inputs.Select((input, i) => faults.Where(f => f.Kind == FaultKind.Dead && Names(f, input.Name, $"u{i + 1}")).ToArray())];
        stops = [.. faults.Where(f => f.Kind == FaultKind.Estop && wiring.Pins.EmergencyStop is not null && Names(f))];
        if (faults.Except([.. sensorFaults.Concat(deviceFaults).Concat(inputFaults).SelectMany(list => list), .. stops])
            .FirstOrDefault(f => f.Kind != FaultKind.Mismatch) is { } idle)
        {
            string needed = idle.Kind switch
            {
                FaultKind.Unplugged => "device",
                FaultKind.Dead => "input",
                FaultKind.Estop => "emergency stop",
                _ => "measured state"
            };
            throw ChorusException.BadInput(
                $"--fault: the board has no {needed}{(idle.Target.Length > 0 ? $" {Wording.Quote(idle.Target)}" : "")} for this fault to act on.");
        }

        sensed = [.. wiring.States.Select(_ => double.NaN)];
        outputs = [.. wiring.Inputs.Select(input => input.Terminal.ToRaw(input.Safe))];
        lags = [.. wiring.States.Select(_ => new Queue<(double, double)>())];

        static bool Names(Fault fault, params string[] names) => fault.Target.Length == 0 || names.Contains(fault.Target);
    }

    /// <summary>The plant's time.</summary>
    public double Seconds { get; private set; }

    /// <summary>The time that the buses have taken since it was last cleared.</summary>
    public double BusSeconds { get; set; }

    /// <summary>The levels that the board has written.</summary>
    public bool[] Pins { get; } = new bool[1024];

    public bool IsEmergencyStopped => Active(stops, FaultKind.Estop) is not null;

    /// <summary>The RMS noise of a converter, in its own steps.</summary>
    public double ConverterNoise() => 0.5 * random.Next();

    /// <summary>Shows the sensors the plant's state, as deviations from the operating point.</summary>
    public void Observe(double seconds, ReadOnlySpan<double> x)
    {
        Seconds = seconds;
        for (int i = 0; i < x.Length; i++)
        {
            double value = x[i];
            if (Active(sensorFaults[i], FaultKind.Delayed) is { } delay)
            {
                lags[i].Enqueue((seconds, value));
                value = double.IsNaN(sensed[i]) ? value : sensed[i];
                while (lags[i].Count > 0 && lags[i].Peek().At <= seconds - delay.Value)
                {
                    value = lags[i].Dequeue().Value;
                }
            }

            sensed[i] = Active(sensorFaults[i], FaultKind.Stuck) is null || double.IsNaN(sensed[i]) ? value : sensed[i];
        }
    }

    /// <summary>The raw value at a device's input; zero where nothing is wired.</summary>
    public double Sense(int device, int channel) => StateOn(device, channel) is >= 0 and var i && wiring.States[i] is MeasuredState state
        ? state.Terminal.ToRaw(state.OperatingPoint + sensed[i] + (Active(sensorFaults[i], FaultKind.Noisy) is { } noise ? noise.Value * random.Next() : 0))
        : 0;

    /// <summary>A stuck sensor gives the very same code, without even the converter's noise.</summary>
    public bool IsStuck(int device, int channel) => StateOn(device, channel) is >= 0 and var i && Active(sensorFaults[i], FaultKind.Stuck) is not null;

    /// <summary>The fate of a reading of these channels; with none, of a transfer that reads nothing.</summary>
    public Transfer Attempt(int device, int firstChannel = 0, int channels = 0)
    {
        var fate = Active(deviceFaults[device], FaultKind.Unplugged) is null ? Transfer.Sound : Transfer.Unplugged;
        for (int channel = firstChannel; fate == Transfer.Sound && channel < firstChannel + channels; channel++)
        {
            var faults = StateOn(device, channel) is >= 0 and var i ? sensorFaults[i] : [];
            fate = Active(faults, FaultKind.Dropped) is { } drop && random.Uniform() < drop.Value ? Transfer.Dropped
                : Active(faults, FaultKind.Garbled) is { } garble && random.Uniform() < garble.Value ? Transfer.Garbled
                : fate;
        }

        return fate;
    }

    /// <summary>A mask with one of the lowest <paramref name="bits"/> bits set.</summary>
    public int RandomBit(int bits) => 1 << (int)(bits * random.Uniform());

    public void Actuate(int device, int channel, double raw)
    {
        for (int i = 0; i < outputs.Length; i++)
        {
            outputs[i] = wiring.Inputs[i].Terminal.Device == device && wiring.Inputs[i].Terminal.Channel == channel ? raw : outputs[i];
        }
    }

    /// <summary>What a microcontroller does by itself when it is told to, or hears nothing.</summary>
    public void Release(int device)
    {
        for (int i = 0; i < outputs.Length; i++)
        {
            outputs[i] = wiring.Inputs[i].Terminal.Device == device ? wiring.Inputs[i].Terminal.ToRaw(wiring.Inputs[i].Safe) : outputs[i];
        }
    }

    /// <summary>What an actuator applies, in engineering units.</summary>
    public double Applied(int index)
    {
        var input = wiring.Inputs[index];
        bool off = (wiring.Pins.Enable is { } enable && !Pins[enable]) || Active(inputFaults[index], FaultKind.Dead) is not null;
        return off ? input.Safe : input.Terminal.ToUnits(input.DirectionPin is { } pin && Pins[pin] ? -Math.Abs(outputs[index]) : outputs[index]);
    }

    private int StateOn(int device, int channel)
    {
        for (int i = 0; i < sensed.Length; i++)
        {
            if (wiring.States[i] is MeasuredState state && state.Terminal.Device == device && state.Terminal.Channel == channel)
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
}
