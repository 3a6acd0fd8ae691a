using Chorus.Io.Chips;
using Chorus.Io.Config;
using Chorus.Io.Gpio;

namespace Chorus.Hil.Emulation;

/// <summary>A board's outputs, or its emergency stop.</summary>
internal sealed class EmulatedPins(int[] pins, Wiring wiring, Terminals terminals) : GpioLines
{
    public override bool IsHigh(int index) =>
        pins[index] == wiring.Pins.EmergencyStop ? terminals.IsEmergencyStopped : terminals.Pins[pins[index]];

    public override void Set(int index, bool high) => terminals.Pins[pins[index]] = high;

    public override int ReadEdges(Span<Edge> edges) => 0;

    public override void Dispose()
    {
    }
}

/// <summary>
/// An encoder that makes every edge on the way to where its sensor is. A count is two quarter-steps of the Gray code,
/// in which B leads.
/// </summary>
internal sealed class EmulatedEncoder(EncoderSpec spec, Terminals terminals, int device) : GpioLines
{
    private const int A = 0, B = 1;

    /// <summary>Edges are stamped as at 5,000 lines a second, since the mock has no late interrupts.</summary>
    private const long EdgeSpacingNanoseconds = 50_000;

    private readonly uint[] lineSequences = new uint[2];
    private uint sequence;
    private long quarters;

    public override bool IsHigh(int index) => index == A ? (quarters & 3) >= 2 : (quarters & 3) is 1 or 2;

    public override void Set(int index, bool high) => throw new IOException("an encoder's line is an input");

    public override int ReadEdges(Span<Edge> edges)
    {
        long target =
            terminals.Attempt(device) == Transfer.Sound ? (long)Math.Round(2 * terminals.Sense(device, 0)) : quarters;
        int count = 0;
        for (int made = 0; made < edges.Length && quarters != target; made++)
        {
            bool wasAHigh = IsHigh(A);
            quarters += Math.Sign(target - quarters);
            int line = IsHigh(A) == wasAHigh ? B : A;
            sequence++;
            lineSequences[line]++;
            var fate = terminals.Attempt(device, 0, 1);
            edges[count] = new Edge(
                line == A ? spec.PinA : spec.PinB,
                IsHigh(line) ^ (fate == Transfer.Garbled),
                sequence,
                lineSequences[line],
                sequence * EdgeSpacingNanoseconds);

            // A loss shows only in the numbers of the edges that follow it, so some must get through.
            count += fate == Transfer.Dropped && sequence % 3 != 0 ? 0 : 1;
        }

        return count;
    }

    public override void Dispose()
    {
    }
}
