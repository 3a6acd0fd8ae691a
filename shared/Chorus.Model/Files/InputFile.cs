using System.Text;
using System.Text.Unicode;

namespace Chorus.Model.Files;

/// <summary>The one place where users' files are read: bounded in size, in any encoding that an editor saves.</summary>
public static class InputFile
{
    private const int BufferBytes = 1 << 16;
    private const char NoBreakSpace = '\u00A0';

    private const int SystemCodePage = 0;
    private const int WesternCodePage = 1252;

    public static byte[] ReadBytes(string path)
    {
        try
        {
            if (Directory.Exists(path))
            {
                throw ChorusException.BadInput($"{path}: this is a folder, not a file.");
            }

            using var file = File.OpenRead(path);
            if (file.CanSeek && file.Length > Limits.FileBytes)
            {
                throw TooLarge(path);
            }

            return ReadBounded(file, path);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw ChorusException.BadInput($"{path}: there is no such file.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw ChorusException.BadInput($"{path}: cannot be read. {e.Message}");
        }
    }

    /// <summary>Reads a stream of unknown length, such as a pipe or an inflater, up to the limit on a file.</summary>
    public static byte[] ReadBounded(Stream stream, string name)
    {
        using var content = new MemoryStream();
        var buffer = new byte[BufferBytes];
        while (true)
        {
            int count = stream.Read(buffer);
            if (count == 0)
            {
                return content.ToArray();
            }

            if (content.Length + count > Limits.FileBytes)
            {
                throw TooLarge(name);
            }

            content.Write(buffer, 0, count);
        }
    }

    public static string ReadText(string path) => Encoding.UTF8.GetString(ReadUtf8(path).Span);

    /// <summary>The file's text as UTF-8 without a byte-order mark.</summary>
    public static ReadOnlyMemory<byte> ReadUtf8(string path)
    {
        byte[] bytes = ReadBytes(path);
        var (encoding, markBytes) = DetectWideEncoding(bytes);
        var text = bytes.AsMemory(markBytes);
        if (encoding is null && !Utf8.IsValid(text.Span))
        {
            encoding = LegacyCodePage(path);
        }

        // Text that was copied from a page has no-break spaces, which no format takes for spaces.
        if (encoding is null && text.Span.IndexOf("\u00A0"u8) < 0)
        {
            return text;
        }

        string decoded = (encoding ?? Encoding.UTF8).GetString(text.Span);
        return Encoding.UTF8.GetBytes(decoded.Replace(NoBreakSpace, ' '));
    }

    /// <summary>UTF-16 or UTF-32 if the first bytes show one, and the length of any byte-order mark.</summary>
    private static (Encoding? Encoding, int MarkBytes) DetectWideEncoding(byte[] bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
        [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
        [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
        [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
        [not 0, 0, ..] => (Encoding.Unicode, 0),
        [0, not 0, ..] => (Encoding.BigEndianUnicode, 0),
        [0xEF, 0xBB, 0xBF, ..] => (null, 3),
        _ => (null, 0),
    };

    /// <summary>
    /// Numbers and keys are ASCII in every code page, so the guess can only change how a name is spelt.
    /// </summary>
    private static Encoding LegacyCodePage(string path)
    {
        // Only Windows has a code page of its own.
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(SystemCodePage)
            ?? CodePagesEncodingProvider.Instance.GetEncoding(WesternCodePage)
            ?? Encoding.Latin1;
        InputWarnings.Raise(
            $"{path} is not UTF-8, and was read as {encoding.WebName}. If names look wrong, save it as UTF-8.");
        return encoding;
    }

    private static ChorusException TooLarge(string name) =>
        ChorusException.BadInput($"{name}: larger than the limit of {Limits.FileBytes / Limits.Mebibyte} MiB.");
}
