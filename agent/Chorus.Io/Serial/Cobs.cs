namespace Chorus.Io.Serial;

/// <summary>Consistent overhead byte stuffing, which rids a frame of zeros so that a zero can mark its ends.</summary>
internal static class Cobs
{
    /// <summary>The most bytes that one code can stand before.</summary>
    public const int LongestRun = 254;

    /// <summary>The first code, and a zero at either end.</summary>
    public const int LeastOverhead = 3;

    private const int FullRunCode = LongestRun + 1;

    /// <summary>
    /// Each zero becomes the distance to the next; a run of 254 other bytes gets a code of its own. Returns the encoded
    /// length, with the zeros at both ends.
    /// </summary>
    public static int Encode(ReadOnlySpan<byte> frame, Span<byte> encoded)
    {
        encoded[0] = 0;
        int codeAt = 1;
        int at = 2;
        foreach (byte value in frame)
        {
            if (value != 0)
            {
                encoded[at] = value;
                at++;
            }

            if (value == 0 || at - codeAt == FullRunCode)
            {
                encoded[codeAt] = (byte)(at - codeAt);
                codeAt = at;
                at++;
            }
        }

        encoded[codeAt] = (byte)(at - codeAt);
        encoded[at] = 0;
        return at + 1;
    }

    /// <summary>The decoded length; zero if a code points past the end.</summary>
    /// <param name="encoded">What lay between two zeros.</param>
    public static int Decode(ReadOnlySpan<byte> encoded, Span<byte> frame)
    {
        int length = 0;
        while (!encoded.IsEmpty)
        {
            int code = encoded[0];
            if (code > encoded.Length)
            {
                return 0;
            }

            encoded[1..code].CopyTo(frame[length..]);
            length += code - 1;
            encoded = encoded[code..];
            if (code < FullRunCode && !encoded.IsEmpty)
            {
                frame[length] = 0;
                length++;
            }
        }

        return length;
    }
}
