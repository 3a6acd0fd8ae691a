using System.Buffers.Binary;
using System.Diagnostics;

namespace Chorus.Io.Serial;

/// <summary>The first byte of a frame: the protocol's version in the high half, and the kind in the low.</summary>
internal enum FrameKind : byte
{
    Read = 0x11,
    Sample = 0x12,
    Write = 0x13,
}

[Flags]
internal enum FrameOptions : byte
{
    None = 0,

    /// <summary>Values are 64-bit floats, not 32-bit. The host writes in the width that the device samples in.</summary>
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

internal readonly record struct FrameHeader(FrameKind Kind, byte Sequence, FrameOptions Options, int Count);

/// <summary>
/// Either end of the framed protocol. A frame is kind, sequence, options, values and CRC, COBS-encoded between zero
/// bytes, so a receiver finds the next frame after any garbage.
/// </summary>
internal sealed class FrameLink(Line line)
{
    public const int MostValues = 512;

    private const int Overhead = 5;
    private const int LongestFrame = Overhead + MostValues * sizeof(double), LongestEncoded = LongestFrame + LongestFrame / 254 + 3;

    private readonly byte[] plain = new byte[LongestEncoded], encoded = new byte[LongestEncoded], pending = new byte[LongestEncoded], chunk = new byte[256];
    private int pendingLength, chunkAt, chunkLength;

    public bool IsGone { get; private set; }

    /// <summary>Frames that failed their checksum or made no sense.</summary>
    public long Rejected { get; private set; }

    public bool Send(FrameKind kind, byte sequence, FrameOptions options, ReadOnlySpan<double> values)
    {
        (plain[0], plain[1], plain[2]) = ((byte)kind, sequence, (byte)options);
        int length = 3, width = Width(options);
        foreach (double value in values)
        {
            if (width == sizeof(double))
            {
                BinaryPrimitives.WriteDoubleLittleEndian(plain.AsSpan(length), value);
            }
            else
            {
                BinaryPrimitives.WriteSingleLittleEndian(plain.AsSpan(length), (float)Math.Clamp(value, float.MinValue, float.MaxValue));
            }

            length += width;
        }

        BinaryPrimitives.WriteUInt16LittleEndian(plain.AsSpan(length), Crc16.Of(plain.AsSpan(0, length)));
        return line.Write(encoded.AsSpan(0, Encode(plain.AsSpan(0, length + 2))));
    }

    /// <summary>
    /// Waits for the next sound frame, and keeps as many of its values as fit. Null if none came by
    /// <paramref name="deadline"/>.
    /// </summary>
    /// <param name="deadline">A <see cref="Stopwatch"/> timestamp.</param>
    public FrameHeader? Receive(Span<double> values, long deadline)
    {
        for (bool late = false; ;)
        {
            while (chunkAt < chunkLength)
            {
                if (Take(chunk[chunkAt++], values) is { } header)
                {
                    return header;
                }
            }

            if (late || IsGone)
            {
                return null;
            }

            // One last look after the deadline, in case it was this thread that was late.
            int left = MillisecondsUntil(deadline);
            (chunkAt, chunkLength, late) = (0, line.Read(chunk, left), left == 0);
            late = line.IsPhysical ? late : chunkLength <= 0;
            IsGone = chunkLength < 0;
        }
    }

    public static long After(int milliseconds) => Stopwatch.GetTimestamp() + milliseconds * Stopwatch.Frequency / 1000;

    public static int MillisecondsUntil(long deadline) =>
        (int)Math.Ceiling(Math.Max(0, Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), deadline).TotalMilliseconds));

    private static int Width(FrameOptions options) => (options & FrameOptions.Wide) != 0 ? sizeof(double) : sizeof(float);

    private FrameHeader? Take(byte value, Span<double> values)
    {
        if (value != 0)
        {
            // An overlong frame keeps overwriting its last byte, and then fails its checks.
            pending[Math.Min(pendingLength, pending.Length - 1)] = value;
            pendingLength = Math.Min(pendingLength + 1, pending.Length);
            return null;
        }

        var header = pendingLength == 0 ? null : Parse(plain.AsSpan(0, Decode(pending.AsSpan(0, pendingLength))), values);
        Rejected += pendingLength > 0 && header is null ? 1 : 0;
        pendingLength = 0;
        return header;
    }

    private static FrameHeader? Parse(ReadOnlySpan<byte> frame, Span<double> values)
    {
        if (frame.Length is < Overhead or > LongestFrame || Crc16.Of(frame) != 0)
        {
            return null;
        }

        int width = Width((FrameOptions)frame[2]), count = Math.DivRem(frame.Length - Overhead, width, out int rest);
        for (int i = 0; i < Math.Min(count, values.Length); i++)
        {
            var bytes = frame[(3 + i * width)..];
            values[i] = width == sizeof(double) ? BinaryPrimitives.ReadDoubleLittleEndian(bytes) : BinaryPrimitives.ReadSingleLittleEndian(bytes);
        }

        return rest == 0 ? new FrameHeader((FrameKind)frame[0], frame[1], (FrameOptions)frame[2], count) : null;
    }

    /// <summary>Each zero becomes the distance to the next; a run of 254 other bytes gets a code of its own.</summary>
    private int Encode(ReadOnlySpan<byte> frame)
    {
        int code = 1, at = 2;
        foreach (byte value in frame)
        {
            if (value != 0)
            {
                encoded[at++] = value;
            }

            if (value == 0 || at - code == byte.MaxValue)
            {
                encoded[code] = (byte)(at - code);
                code = at++;
            }
        }

        encoded[code] = (byte)(at - code);
        encoded[0] = encoded[at] = 0;
        return at + 1;
    }

    /// <summary>The decoded length; zero if a code points past the end.</summary>
    private int Decode(ReadOnlySpan<byte> bytes)
    {
        int length = 0;
        while (!bytes.IsEmpty)
        {
            int code = bytes[0];
            if (code > bytes.Length)
            {
                return 0;
            }

            bytes[1..code].CopyTo(plain.AsSpan(length));
            length += code - 1;
            bytes = bytes[code..];
            if (code < byte.MaxValue && !bytes.IsEmpty)
            {
                plain[length++] = 0;
            }
        }

        return length;
    }
}
