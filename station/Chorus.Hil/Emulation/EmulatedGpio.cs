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
    private const int A = 0;
    private const int B = 1;
    private const int QuartersPerCount = 2;

    /// <summary>Edges are stamped as at 5,000 lines a second, since the mock has no late interrupts.</summary>
    private const long EdgeSpacingNanoseconds = 50_000;

    private readonly uint[] lineSequences = new uint[2];
    private uint sequence;
    private long quarters;

    public override bool IsHigh(int index)
    {
        long phase = quarters & 3;
        return index == A ? phase is 2 or 3 : phase is 1 or 2;
    }

    public override void Set(int index, bool high) => throw new IOException("an encoder's line is an input");

    public override int ReadEdges(Span<Edge> edges)
    {
        if (terminals.Attempt(device) != Transfer.Sound)
        {
            return 0;
        }

        long target = (long)Math.Round(QuartersPerCount * terminals.Sense(device, 0));
        int count = 0;
        for (int made = 0; made < edges.Length && quarters != target; made++)
        {
            var edge = Step(Math.Sign(target - quarters));
            var fate = terminals.Attempt(device, 0, 1);
            if (fate == Transfer.Garbled)
            {
                edge = edge with { IsRising = !edge.IsRising };
            }

            // A loss shows only in the numbers of the edges that follow it, so some must get through.
            bool isLost = fate == Transfer.Dropped && edge.Sequence % 3 != 0;
            if (!isLost)
            {
                edges[count] = edge;
                count++;
            }
        }

        return count;
    }

    public override void Dispose()
    {
    }

    /// <summary>Turns by one quarter-step, and returns the edge that this makes.</summary>
    private Edge Step(int direction)
    {
        bool wasAHigh = IsHigh(A);
        quarters += direction;
        int line = IsHigh(A) == wasAHigh ? B : A;
        sequence++;
        lineSequences[line]++;
        int pin = line == A ? spec.PinA : spec.PinB;
        return new Edge(pin, IsHigh(line), sequence, lineSequences[line], sequence * EdgeSpacingNanoseconds);
    }
}
