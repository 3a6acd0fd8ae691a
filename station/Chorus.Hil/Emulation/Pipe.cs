using Chorus.Io.Serial;

namespace Chorus.Hil.Emulation;

/// <summary>Bytes in memory that are read as they were written.</summary>
internal sealed class Pipe : Line
{
    private readonly Queue<byte> bytes = new(256);

    public override bool IsPhysical => false;

    public override int Read(Span<byte> buffer, int milliseconds)
    {
        int count = 0;
        while (count < buffer.Length && bytes.TryDequeue(out buffer[count]))
        {
            count++;
        }

        return count;
    }

    public override bool Write(ReadOnlySpan<byte> written)
    {
        foreach (byte value in written)
        {
            bytes.Enqueue(value);
        }

        return true;
    }

    public override void Dispose() => bytes.Clear();
}
