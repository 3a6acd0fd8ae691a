using Chorus.Io.Serial;

namespace Chorus.Hil.Emulation;

/// <summary>
/// A cable with a device at its far end that answers at once, while the bytes and any time-out count as bus time.
/// </summary>
internal abstract class EmulatedLine(LineSettings settings, Terminals terminals, int device, bool ideal) : Line
{
    /// <summary>An assumed turn-around of a USB adapter or a network, for each answer.</summary>
    private const double AnswerSeconds = 0.5e-3;

    /// <summary>With its start and stop bits.</summary>
    private const double BitsPerByte = 10;

    private readonly Pipe answers = new();

    public override bool IsPhysical => false;

    protected Terminals Terminals => terminals;

    protected int Device => device;

    private double ByteSeconds { get; } = ideal || settings.Tcp is not null ? 0 : BitsPerByte / settings.Baud;

    public override int Read(Span<byte> buffer, int milliseconds) =>
        terminals.Attempt(device) == Transfer.Unplugged ? -1 : answers.Read(buffer, 0);

    public override bool Write(ReadOnlySpan<byte> bytes)
    {
        if (terminals.Attempt(device) == Transfer.Unplugged)
        {
            return false;
        }

        terminals.BusSeconds += bytes.Length * ByteSeconds;
        Serve(bytes);
        return true;
    }

    public override void Dispose() => answers.Dispose();

    protected abstract void Serve(ReadOnlySpan<byte> request);

    protected void Answer(Span<byte> bytes, Transfer fate)
    {
        if (!ideal)
        {
            terminals.BusSeconds += fate == Transfer.Sound
                ? AnswerSeconds + bytes.Length * ByteSeconds
                : 1e-3 * settings.TimeoutMilliseconds;
        }

        if (fate == Transfer.Garbled)
        {
            bytes[1] ^= (byte)terminals.RandomBit(8);
        }

        if (fate != Transfer.Dropped)
        {
            answers.Write(bytes);
        }
    }
}
