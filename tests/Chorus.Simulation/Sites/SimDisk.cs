using Chorus.Storage;

namespace Chorus.Simulation.Sites;

internal sealed class PowerCut : Exception;

/// <summary>A disk whose writes can be torn, by a power cut or by an error, or all refused.</summary>
internal sealed class SimDisk(Random random, Bug bug = Bug.None) : IDisk
{
    private readonly Dictionary<string, byte[]> files = [];
    private (int Writes, Exception Failure)? doom;

    public bool IsReadOnly { get; set; }

    public byte[]? Read(string name) => files.GetValueOrDefault(Place(name));

    /// <summary>After this many good writes the next is torn, and throws.</summary>
    public void Doom(int writes, Exception failure) => doom = (writes, failure);

    public void Heal()
    {
        doom = null;
        IsReadOnly = false;
    }

    public SimDisk Copy()
    {
        var copy = new SimDisk(random, bug);
        copy.Restore(this);
        return copy;
    }

    public void Restore(SimDisk backup)
    {
        files.Clear();
        foreach (var (name, content) in backup.files)
        {
            files[name] = content;
        }
    }

    public void Write(string name, ReadOnlySpan<byte> content)
    {
        if (IsReadOnly)
        {
            throw new IOException("read-only file system");
        }

        if (bug == Bug.StopNotStored && content.IndexOf("\"siteStopped\":true"u8) >= 0)
        {
            return;
        }

        var fate = doom;
        byte[] written = content.ToArray();
        doom = fate is ( > 0 and var writes, var later) ? (writes - 1, later) : null;
        if (fate is not (0, var failure))
        {
            files[Place(name)] = written;
            return;
        }

        int cut = random.Next(written.Length);
        byte[] old = Read(name) ?? [];
        files[Place(name)] = random.Next(5) switch
        {
            0 => old,
            1 => written,
            2 => written[..cut],
            3 => [.. written[..cut], .. new byte[written.Length - cut]],
            _ => [.. written[..cut], .. old.Skip(cut)],
        };
        throw failure;
    }

    private string Place(string name) => bug == Bug.OneCopy ? name.Replace(".b", ".a", StringComparison.Ordinal) : name;
}
