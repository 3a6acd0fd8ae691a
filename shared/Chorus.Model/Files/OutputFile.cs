using System.Text;

namespace Chorus.Model.Files;

/// <summary>
/// A file that appears whole or not at all:
/// it is written beside its target, which stays as it was until <see cref="Commit"/>.
/// </summary>
public sealed class OutputFile : IDisposable
{
    private const int TextBufferCharacters = 1 << 15;

    private readonly string target;
    private readonly string? temporary;
    private readonly FileStream stream;
    private StreamWriter? text;

    public OutputFile(string path, bool secret = false)
    {
        target = path;
        try
        {
            if (Directory.Exists(path))
            {
                throw ChorusException.BadInput($"{path}: this is a folder; name a file to write.");
            }

            // A rename would replace a device or a link itself, so devices are written directly and links are followed.
            string full = Path.GetFullPath(path);
            if (IsDevice(full))
            {
                stream = new FileStream(target, Unbuffered(FileMode.Open));
                return;
            }

            target = FollowLinks(full);
            temporary = $"{target}.{Environment.ProcessId}.part";
            var options = Unbuffered(FileMode.Create);
            if (secret && !OperatingSystem.IsWindows())
            {
                options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            }

            stream = new FileStream(temporary, options);
        }
        catch (DirectoryNotFoundException)
        {
            throw ChorusException.BadInput($"{path}: cannot be written, because its folder does not exist.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw ChorusException.BadInput($"{path}: cannot be written. {e.Message}");
        }
    }

    /// <summary>For content that is written bit by bit.</summary>
    public TextWriter Text => text ??= new StreamWriter(stream, bufferSize: TextBufferCharacters, leaveOpen: true);

    /// <summary>The file whose place this one will take; null if there is none, or only a device.</summary>
    public FileInfo? Replaced => temporary is not null && new FileInfo(target) is { Exists: true } old ? old : null;

    public static void Write(string path, ReadOnlySpan<byte> content, bool secret = false)
    {
        using var file = new OutputFile(path, secret);
        file.Commit(content);
    }

    public static void Write(string path, string text, bool secret = false) =>
        Write(path, Encoding.UTF8.GetBytes(text), secret);

    /// <summary>For a file that the user may have edited: content that differs is kept beside the new.</summary>
    public static void Replace(string path, byte[] content, Action<string> say)
    {
        using var file = new OutputFile(path);
        if (file.Replaced is { } old
            && (old.Length != content.Length || !File.ReadAllBytes(path).SequenceEqual(content)))
        {
            say($"{path} has changed; the old one is kept as {KeepCopy(path)}.");
        }

        file.Commit(content);
    }

    /// <summary>Copies a file to an unused name beside it, and returns that name.</summary>
    public static string KeepCopy(string path)
    {
        string copy = UnusedCopyName(path);
        File.Copy(path, copy);
        return Path.GetFileName(copy);
    }

    /// <summary>
    /// Puts content in place for now, which a later call or the commit replaces. A device gets only the last.
    /// </summary>
    public void Checkpoint(ReadOnlySpan<byte> content)
    {
        if (temporary is null)
        {
            return;
        }

        string beside = $"{temporary}2";
        try
        {
            File.WriteAllBytes(beside, content);
            File.Move(beside, target, overwrite: true);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw ChorusException.BadInput($"{target}: cannot be written. {e.Message}");
        }
    }

    public void Commit(ReadOnlySpan<byte> rest = default)
    {
        try
        {
            text?.Dispose();
            stream.Write(rest);
            stream.Dispose();
            if (temporary is not null)
            {
                File.Move(temporary, target, overwrite: true);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw ChorusException.BadInput($"{target}: cannot be written. {e.Message}");
        }
    }

    public void Dispose()
    {
        stream.Dispose();
        if (temporary is not null)
        {
            File.Delete(temporary);
        }
    }

    private static bool IsDevice(string fullPath) =>
        fullPath.StartsWith("/dev/", StringComparison.Ordinal)
        && !fullPath.StartsWith("/dev/shm/", StringComparison.Ordinal);

    private static string FollowLinks(string fullPath)
    {
        if (new FileInfo(fullPath).LinkTarget is null)
        {
            return fullPath;
        }

        return File.ResolveLinkTarget(fullPath, returnFinalTarget: true)?.FullName ?? fullPath;
    }

    private static FileStreamOptions Unbuffered(FileMode mode) =>
        new() { Mode = mode, Access = FileAccess.Write, BufferSize = 0 };

    private static string UnusedCopyName(string path)
    {
        int number = 1;
        while (File.Exists($"{path}.old{number}"))
        {
            number++;
        }

        return $"{path}.old{number}";
    }
}
