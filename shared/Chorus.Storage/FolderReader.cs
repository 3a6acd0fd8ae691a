namespace Chorus.Storage;

/// <summary>A folder that is only read, and so needs no lock.</summary>
public sealed class FolderReader(string folder) : IDisk
{
    private const int LargestFileBytes = 32 << 20;

    /// <summary>A file that is far too large reads as empty, and so as damaged.</summary>
    public byte[]? Read(string name)
    {
        var file = new FileInfo(Path.Combine(folder, name));
        if (!file.Exists)
        {
            return null;
        }

        return file.Length > LargestFileBytes ? [] : File.ReadAllBytes(file.FullName);
    }

    public void Write(string name, ReadOnlySpan<byte> content) =>
        throw new IOException($"{folder} is open only for reading.");
}
