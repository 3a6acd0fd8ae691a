using System.Globalization;
using System.IO.Hashing;
using System.Text;

namespace Chorus.Storage;

/// <summary>A folder of small files. A power cut during a write may leave that one file in any state.</summary>
public interface IDisk
{
    /// <summary>Null if there is no such file.</summary>
    byte[]? Read(string name);

    /// <summary>Returns once the content would survive a power cut.</summary>
    void Write(string name, ReadOnlySpan<byte> content);
}

/// <summary>
/// A record that survives a power cut at any instruction. It is kept in two files, each with a checksum and a sequence
/// number, which are written one after the other, the older first: one of them is always whole, and at rest either can
/// replace the other.
/// </summary>
public sealed class DurableRecord
{
    /// <summary>
    /// The first line is the checksum of all that follows it and then the sequence number, in hexadecimal.
    /// </summary>
    private const int Digits = 16;
    private const int HeaderLength = 2 * (Digits + 1);

    private readonly IDisk disk;

    // The names of the two copies, in the order of the next write.
    private string older;
    private string newer;
    private ulong sequence;

    public DurableRecord(IDisk disk, string name)
    {
        this.disk = disk;
        string nameA = $"{name}.a";
        string nameB = $"{name}.b";
        byte[]? fileA = disk.Read(nameA);
        byte[]? fileB = disk.Read(nameB);
        ulong sequenceA = SequenceOf(fileA);
        ulong sequenceB = SequenceOf(fileB);
        sequence = Math.Max(sequenceA, sequenceB);
        if (sequence > 0)
        {
            byte[]? latest = sequenceA >= sequenceB ? fileA : fileB;
            Content = latest?[HeaderLength..];
        }

        bool aIsNewer = sequenceA > sequenceB;
        older = aIsNewer ? nameB : nameA;
        newer = aIsNewer ? nameA : nameB;

        // The very first write can be torn with no second copy yet; two bad copies are damage.
        IsDamaged = sequence == 0 && fileA is not null && fileB is not null;
    }

    /// <summary>What was there at the start; null if nothing was ever stored.</summary>
    public byte[]? Content { get; }

    public bool IsDamaged { get; }

    public void Write(ReadOnlySpan<byte> content)
    {
        sequence++;
        byte[] body = [.. Encoding.ASCII.GetBytes($" {sequence:x16}\n"), .. content];
        ulong checksum = XxHash64.HashToUInt64(body);
        byte[] file = [.. Encoding.ASCII.GetBytes($"{checksum:x16}"), .. body];
        disk.Write(older, file);

        // Should the second write fail, the next attempt must start with that copy.
        (older, newer) = (newer, older);
        disk.Write(older, file);
    }

    /// <summary>Zero for a copy that is missing or not whole.</summary>
    private static ulong SequenceOf(byte[]? file)
    {
        if (file is null || file.Length < HeaderLength)
        {
            return 0;
        }

        ulong checksum = XxHash64.HashToUInt64(file.AsSpan(Digits));
        if (Hex(file, 0) != checksum)
        {
            return 0;
        }

        return Hex(file, Digits + 1) ?? 0;
    }

    private static ulong? Hex(byte[] file, int at) =>
        ulong.TryParse(file.AsSpan(at, Digits), NumberStyles.AllowHexSpecifier, null, out ulong value) ? value : null;
}
