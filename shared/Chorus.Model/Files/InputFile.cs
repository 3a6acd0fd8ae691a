using System.Text;
using System.Text.Unicode;

namespace Chorus.Model.Files;

/// <summary>The one place where users' files are read: bounded in size, in any encoding that an editor saves.</summary>
internal static class InputFile
{
    public static byte[] ReadBytes(string path)
    {
        try
        {
            if (Directory.Exists(path))
            {
                throw ChorusException.BadInput($"{path}: this is a folder, not a file.");
            }

            using var file = File.OpenRead(path);
            return file.CanSeek && file.Length > Limits.FileBytes ? throw TooLarge(path) : ReadBounded(file, path);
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
        var buffer = new byte[1 << 16];
        for (int count; (count = stream.Read(buffer)) > 0;)
        {
            if (content.Length + count > Limits.FileBytes)
            {
                throw TooLarge(name);
            }

            content.Write(buffer, 0, count);
        }

        return content.ToArray();
    }

    public static string ReadText(string path) => Encoding.UTF8.GetString(ReadUtf8(path).Span);

    /// <summary>The file's text as UTF-8 without a byte-order mark.</summary>
    public static ReadOnlyMemory<byte> ReadUtf8(string path)
    {
        byte[] bytes = ReadBytes(path);
        (Encoding? Encoding, int Mark) found = bytes switch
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
        var text = bytes.AsMemory(found.Mark);
        var encoding = found.Encoding ?? (Utf8.IsValid(text.Span) ? null : LegacyCodePage(path));

        // Text that was copied from a page has no-break spaces, which no format takes for spaces.
        return encoding is null && text.Span.IndexOf("\u00A0"u8) < 0 ? text
            : Encoding.UTF8.GetBytes((encoding ?? Encoding.UTF8).GetString(text.Span).Replace('\u00A0', ' '));
    }

    /// <summary>Numbers and keys are ASCII in every code page, so the guess can only change how a name is spelt.</summary>
    private static Encoding LegacyCodePage(string path)
    {
        // Only Windows has a code page of its own.
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(0) ?? CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1;
        InputWarnings.Raise($"{path} is not UTF-8, and was read as {encoding.WebName}. If names look wrong, save it as UTF-8.");
        return encoding;
    }

    private static ChorusException TooLarge(string name) =>
        ChorusException.BadInput($"{name}: larger than the limit of {Limits.FileBytes / Limits.Mebibyte} MiB.");
}
