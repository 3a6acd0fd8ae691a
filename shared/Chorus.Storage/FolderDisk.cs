using Chorus.Model;

namespace Chorus.Storage;

/// <summary>
/// A real folder, held by one process at a time. A write is synced, and so is the folder that names the file.
/// </summary>
public sealed class FolderDisk : IDisk, IDisposable
{
    private const string LockFile = "lock";

    private readonly string folder;
    private readonly FileStream guard;

    /// <param name="holder">Who else might have the folder, for the message.</param>
    public FolderDisk(string folder, string holder)
    {
        this.folder = folder;
        string lockFile = Path.Combine(folder, LockFile);
        try
        {
            Directory.CreateDirectory(folder);
            string? parent = Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(folder));
            FolderSync.Flush(parent ?? folder);
            guard = new FileStream(lockFile, FileMode.OpenOrCreate, FileAccess.Read, FileShare.None);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            if (e is IOException && File.Exists(lockFile))
            {
                throw ChorusException.Failed($"{folder} is in use by {holder}.");
            }

            throw ChorusException.Failed($"{folder} cannot be used: {e.Message}");
        }
    }

    /// <summary>Whether a running process has the folder.</summary>
    public static bool IsHeld(string folder)
    {
        try
        {
            string lockFile = Path.Combine(folder, LockFile);
            using var probe = new FileStream(lockFile, FileMode.Open, FileAccess.Read, FileShare.None);
            return false;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // A held lock is a plain IOException, while a missing file or folder is a subclass of it.
            return e.GetType() == typeof(IOException);
        }
    }

    public byte[]? Read(string name) => new FolderReader(folder).Read(name);

    public void Write(string name, ReadOnlySpan<byte> content)
    {
        using (var file = new FileStream(Path.Combine(folder, name), FileMode.Create, FileAccess.Write))
        {
            file.Write(content);
            file.Flush(flushToDisk: true);
        }

        FolderSync.Flush(folder);
    }

    public void Dispose() => guard.Dispose();
}
