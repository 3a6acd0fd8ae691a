using System.Buffers.Binary;
using System.Diagnostics;

namespace Chorus.Io.Serial;

/// <summary>The first byte of a frame: the protocol's version in the high half, and the kind in the low.</summary>
public enum FrameKind : byte
{
    Read = 0x11,
    Sample = 0x12,
    Write = 0x13,
}

/// <summary>The third byte of a frame.</summary>
[Flags]
public enum FrameOptions : byte
{
    None = 0,

    /// <summary>
    /// Values are 64-bit floats, not 32-bit. The host writes in the width that the device samples in.
    /// </summary>
    Wide = 1,

    /// <summary>
    /// In a write: drive these values; without it the device goes safe. In a sample: the device is driving.
    /// </summary>
    Live = 2,

    /// <summary>
    /// In a sample: the plant is a simulation that waits for the next write, so the wall clock means nothing to it.
    /// </summary>
    Lockstep = 4,
}

/// <summary>What a received frame says of itself.</summary>
/// <param name="Count">The values that it carried.</param>
public readonly record struct FrameHeader(FrameKind Kind, byte Sequence, FrameOptions Options, int Count);

/// <summary>
/// Either end of the framed protocol. A frame is kind, sequence, options, values and CRC, COBS-encoded between zero
/// bytes, so a receiver finds the next frame after any garbage.
/// </summary>
public sealed class FrameLink(Line line)
{
    public const int MostValues = 512;

    private const int HeaderBytes = 3;
    private const int Overhead = HeaderBytes + Crc16.Bytes;
    private const int LongestFrame = Overhead + MostValues * sizeof(double);
    private const int LongestEncoded = LongestFrame + LongestFrame / Cobs.LongestRun + Cobs.LeastOverhead;
    private const int ChunkBytes = 256;

    private readonly byte[] plain = new byte[LongestEncoded];
    private readonly byte[] encoded = new byte[LongestEncoded];

    /// <summary>The encoded bytes of the frame that is being received.</summary>
    private readonly byte[] pending = new byte[LongestEncoded];

    /// <summary>What the last read of the line gave, which may run into the next frame.</summary>
    private readonly byte[] chunk = new byte[ChunkBytes];
    private int pendingLength;
    private int chunkAt;
    private int chunkLength;

    public bool IsGone { get; private set; }

    /// <summary>Frames that failed their checksum or made no sense.</summary>
    public long Rejected { get; private set; }

    public bool Send(FrameKind kind, byte sequence, FrameOptions options, ReadOnlySpan<double> values)
    {
        plain[0] = (byte)kind;
        plain[1] = sequence;
        plain[2] = (byte)options;
        int length = HeaderBytes;
        int width = Width(options);
        foreach (double value in values)
        {
            WriteValue(plain.AsSpan(length), width, value);
            length += width;
        }

        ushort crc = Crc16.Of(plain.AsSpan(0, length));
        BinaryPrimitives.WriteUInt16LittleEndian(plain.AsSpan(length), crc);
        int encodedLength = Cobs.Encode(plain.AsSpan(0, length + Crc16.Bytes), encoded);
        return line.Write(encoded.AsSpan(0, encodedLength));
    }

    /// <summary>
    /// Waits for the next sound frame, and keeps as many of its values as fit. Null if none came by
    /// <paramref name="deadline"/>.
    /// </summary>
    /// <param name="deadline">A <see cref="Stopwatch"/> timestamp.</param>
    public FrameHeader? Receive(Span<double> values, long deadline)
    {
        bool isLate = false;
        while (true)
        {
            if (TakeChunk(values) is { } header)
            {
                return header;
            }

            if (isLate || IsGone)
            {
                return null;
            }

            // One last look after the deadline, in case it was this thread that was late.
            int millisecondsLeft = MillisecondsUntil(deadline);
            chunkLength = line.Read(chunk, millisecondsLeft);
            chunkAt = 0;
            isLate = line.IsPhysical ? millisecondsLeft == 0 : chunkLength <= 0;
            IsGone = chunkLength < 0;
        }
    }

    public static long After(int milliseconds) => Stopwatch.GetTimestamp() + milliseconds * Stopwatch.Frequency / 1000;

    public static int MillisecondsUntil(long deadline)
    {
        var left = Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), deadline);
        return (int)Math.Ceiling(Math.Max(0, left.TotalMilliseconds));
    }

    private static int Width(FrameOptions options) =>
        (options & FrameOptions.Wide) != 0 ? sizeof(double) : sizeof(float);

    private static void WriteValue(Span<byte> bytes, int width, double value)
    {
        if (width == sizeof(double))
        {
            BinaryPrimitives.WriteDoubleLittleEndian(bytes, value);
        }
        else
        {
            BinaryPrimitives.WriteSingleLittleEndian(bytes, (float)Math.Clamp(value, float.MinValue, float.MaxValue));
        }
    }

    private static double ReadValue(ReadOnlySpan<byte> bytes, int width) => width == sizeof(double)
        ? BinaryPrimitives.ReadDoubleLittleEndian(bytes)
        : BinaryPrimitives.ReadSingleLittleEndian(bytes);

    private static FrameHeader? Parse(ReadOnlySpan<byte> frame, Span<double> values)
    {
        if (frame.Length is < Overhead or > LongestFrame || Crc16.Of(frame) != 0)
        {
            return null;
        }

        var options = (FrameOptions)frame[2];
        int width = Width(options);
        int count = Math.DivRem(frame.Length - Overhead, width, out int strayBytes);
        for (int i = 0; i < Math.Min(count, values.Length); i++)
        {
            values[i] = ReadValue(frame[(HeaderBytes + i * width)..], width);
        }

        return strayBytes == 0 ? new FrameHeader((FrameKind)frame[0], frame[1], options, count) : null;
    }

    /// <summary>Takes bytes from the chunk until a sound frame ends. Null if the chunk ends first.</summary>
    private FrameHeader? TakeChunk(Span<double> values)
    {
        while (chunkAt < chunkLength)
        {
            byte value = chunk[chunkAt];
            chunkAt++;
            if (value != 0)
            {
                // An overlong frame keeps overwriting its last byte, and then fails its checks.
                pending[Math.Min(pendingLength, pending.Length - 1)] = value;
                pendingLength = Math.Min(pendingLength + 1, pending.Length);
            }
            else if (EndFrame(values) is { } header)
            {
                return header;
            }
        }

        return null;
    }

    private FrameHeader? EndFrame(Span<double> values)
    {
        if (pendingLength == 0)
        {
            return null;
        }

        int length = Cobs.Decode(pending.AsSpan(0, pendingLength), plain);
        pendingLength = 0;
        var header = Parse(plain.AsSpan(0, length), values);
        if (header is null)
        {
            Rejected++;
        }

        return header;
    }
}
