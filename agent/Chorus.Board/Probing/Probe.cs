using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using Chorus.Io.Config;
using Chorus.Protocol.Measuring;

namespace Chorus.Board.Probing;

/// <summary>
/// One probe as the control loop runs it: a random square wave for each input, and the record of what followed. It ends
/// in the loop, by its own time or when its lease runs out, whatever the other threads do. A tick allocates nothing.
/// </summary>
internal sealed class Probe
{
    /// <summary>A longer probe is judged by its first windows.</summary>
    private const int MostWindows = 256;

    /// <summary>A window of pulses leaves a mass with neither speed nor displacement.</summary>
    private static readonly int[] PulseShape = [1, -1, -1, 1];

    /// <summary>Windows of pulses are few, so of every four, two have each sign.</summary>
    private static readonly int[][] BalancedSigns =
        [[1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1], [-1, 1, 1, -1], [-1, 1, -1, 1], [-1, -1, 1, 1]];

    private readonly Actuator[] inputs;
    private readonly long seed;
    private long leaseTicks;
    private volatile bool isOver;
    private bool hasBegun;

    /// <summary>Counts from the start of the probe, rests included.</summary>
    private long block;

    public Probe(ProbeOrder order, ProbeTiming timing, double[] amplitudes, Wiring wiring, string boardId, TimeSpan now)
    {
        Order = order;
        Timing = timing;
        Amplitudes = amplitudes;
        inputs = [.. wiring.Inputs];
        seed = (long)XxHash64.HashToUInt64(Encoding.UTF8.GetBytes($"{order.Id}\n{boardId}"));
        leaseTicks = LeaseFrom(now);
        double windows = Math.Ceiling(order.Seconds / (timing.BlocksPerCycle * timing.BlockSeconds));
        Record = new ProbeRecord(
            (int)Math.Min(windows, MostWindows), timing.BlocksPerWindow, wiring.States.Count, inputs.Length);
    }

    public ProbeOrder Order { get; }

    public ProbeTiming Timing { get; }

    public double[] Amplitudes { get; }

    public ProbeRecord Record { get; }

    public double Seconds { get; private set; }

    /// <summary>
    /// In this tick the outputs are to be safe: it is between two windows of pulses, or after the last.
    /// </summary>
    public bool Rests { get; private set; }

    /// <summary>In this tick it acts on the outputs.</summary>
    public bool Acts { get; private set; }

    private long Window => block / Timing.BlocksPerCycle;

    private int BlockInCycle => (int)(block % Timing.BlocksPerCycle);

    public bool IsOver(TimeSpan now) => isOver || now.Ticks > Volatile.Read(ref leaseTicks);

    /// <summary>The operator is still there. A probe that has ended stays so.</summary>
    public void Renew(TimeSpan now)
    {
        if (!IsOver(now))
        {
            Volatile.Write(ref leaseTicks, LeaseFrom(now));
        }
    }

    public void End() => isOver = true;

    /// <summary>Begins a tick.</summary>
    public void Advance(TimeSpan now, double seconds)
    {
        if (IsOver(now) || Seconds >= Order.Seconds)
        {
            End();
        }
        else if (hasBegun)
        {
            Seconds += seconds;
            block = (long)Math.Round(Seconds / Timing.PeriodSeconds) / Timing.TicksPerBlock;
        }

        hasBegun = true;
        Acts = !isOver && BlockInCycle < Timing.BlocksPerWindow;
        Rests = Order.Pulses && !Acts;
    }

    /// <summary>What an input is to be in this tick, where the law asks for <paramref name="wanted"/>.</summary>
    public double Apply(int input, double wanted)
    {
        double offset = Acts ? Amplitudes[input] * Sign(input, Window, BlockInCycle / Timing.BlocksPerChip) : 0;
        return Order.Pulses ? inputs[input].Limits.Clamp(inputs[input].Safe + offset) : wanted + offset;
    }

    /// <summary>Ends a tick that drove with good readings.</summary>
    public void Note(ReadOnlySpan<double> readings, ReadOnlySpan<double> outputs)
    {
        if (Acts && Window < Record.Windows)
        {
            Record.Add((int)Window, BlockInCycle, readings, outputs);
        }
    }

    /// <summary>±1, independent of all other inputs and boards.</summary>
    public int Sign(int input, long window, int chip)
    {
        if (!Order.Pulses)
        {
            return Draw(input, window, chip) % 2 == 0 ? 1 : -1;
        }

        var (group, place) = Math.DivRem(window, BalancedSigns[0].Length);
        int[] signs = BalancedSigns[Draw(input, group, 0) % (ulong)BalancedSigns.Length];
        return signs[place] * PulseShape[chip];
    }

    private ulong Draw(params ReadOnlySpan<long> place) => XxHash64.HashToUInt64(MemoryMarshal.AsBytes(place), seed);

    private static long LeaseFrom(TimeSpan now) => (now + TimeSpan.FromSeconds(ProbeOrder.LeaseSeconds)).Ticks;
}
