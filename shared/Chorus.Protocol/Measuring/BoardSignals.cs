namespace Chorus.Protocol.Measuring;

/// <summary>One of a board's readings or inputs. All values are absolute, in its unit.</summary>
public sealed record SignalInfo(string Name, string Unit, double OperatingPoint)
{
    /// <summary>Below this a reading trips the board, and an input saturates; null for no limit.</summary>
    public double? Min { get; init; }

    public double? Max { get; init; }

    /// <summary>Only a reading that a device measures can be given a set point.</summary>
    public bool CanBeSet { get; init; }

    /// <summary>The lowest set point; null for no limit.</summary>
    public double? SetMin { get; init; }

    public double? SetMax { get; init; }
}

/// <summary>What an operator needs to know in order to record, probe or move a board.</summary>
/// <param name="ReadsOutputs">Its readings are its model's outputs y, and not its states x.</param>
/// <param name="IsSimulated">Its ticks follow a simulation, and not the clock.</param>
/// <param name="TimeScaleSeconds">About how long its subsystem takes to respond.</param>
/// <param name="ProbeSeconds">How long it would like to be probed while it runs.</param>
/// <param name="PulseSeconds">The same with pulses.</param>
public sealed record BoardSignals(
    SignalInfo[] Readings,
    SignalInfo[] Inputs,
    bool ReadsOutputs,
    bool IsSimulated,
    double TimeScaleSeconds,
    double ProbeSeconds,
    double PulseSeconds)
{
    public int Count => Readings.Length + Inputs.Length;
}
