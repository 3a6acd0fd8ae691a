using System.IO.Hashing;
using System.Text;

namespace Chorus.Storage;

/// <summary>A folder of small files. A power cut during a write may leave that one file in any state.</summary>
internal interface IDisk
{
    /// <summary>Null if there is no such file.</summary>
    byte[]? Read(string name);

    /// <summary>Returns once the content would survive a power cut.</summary>
    void Write(string name, ReadOnlySpan<byte> content);
}

/// <summary>
/// A record that survives a power cut at any instruction. It is kept in two files, each with a checksum and a sequence number,
/// which are written one after the other, the older first: one of them is always whole, and at rest either can replace the other.
/// </summary>
internal sealed class DurableRecord
{
    /// <summary>The first line is the checksum of all that follows it and then the sequence number, in hexadecimal.</summary>
    private const int Digits = 16, HeaderLength = 2 * (Digits + 1);

    private readonly IDisk disk;
    private string[] copies;
    private ulong sequence;

    public DurableRecord(IDisk disk, string name)
    {
        this.disk = disk;
        copies = [$"{name}.a", $"{name}.b"];
        byte[]?[] files = [disk.Read(copies[0]), disk.Read(copies[1])];
        ulong first = SequenceOf(files[0]), second = SequenceOf(files[1]);
        sequence = Math.Max(first, second);
        Content = sequence == 0 ? null : files[first >= second ? 0 : 1]?[HeaderLength..];
        copies = first > second ? [copies[1], copies[0]] : copies;

        // The very first write can be torn with no second copy yet; two bad copies are damage.
        IsDamaged = sequence == 0 && files[0] is not null && files[1] is not null;
    }

    /// <summary>What was there at the start; null if nothing was ever stored.</summary>
    public byte[]? Content { get; }

    public bool IsDamaged { get; }

    public void Write(ReadOnlySpan<byte> content)
    {
        byte[] body = [.. Encoding.ASCII.GetBytes($" {++sequence:x16}\n"), .. content];
        byte[] file = [.. Encoding.ASCII.GetBytes($"{XxHash64.HashToUInt64(body):x16}"), .. body];
        disk.Write(copies[0], file);

        // Should the second write fail, the next attempt must start with that copy.
        copies = [copies[1], copies[0]];
        disk.Write(copies[0], file);
    }

    private static ulong SequenceOf(byte[]? file) =>
        file?.Length >= HeaderLength && Hex(file, 0) == XxHash64.HashToUInt64(file.AsSpan(Digits)) ? Hex(file, Digits + 1) ?? 0 : 0;

    private static ulong? Hex(byte[] file, int at) =>
        ulong.TryParse(file.AsSpan(at, Digits), System.Globalization.NumberStyles.AllowHexSpecifier, null, out ulong value) ? value : null;
}
