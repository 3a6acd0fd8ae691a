using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Chorus.Fmi;

/// <summary>Takes an FMU's messages, which are formats of C's printf.</summary>
internal static partial class FmuLog
{
    /// <summary>The last warning or error.</summary>
    public static string Last { get; set; } = "";

    public static unsafe nint Callback => (nint)(delegate* unmanaged<
        nint, nint, int, nint, nint, nint, nint, nint, nint, double, double, double, double, void>)&Hear;

    /// <summary>
    /// .NET has no variadic callbacks. On Linux further arguments come as fixed ones would, so the first few are taken
    /// like that; elsewhere the format is kept as it is.
    /// </summary>
    [UnmanagedCallersOnly]
    private static void Hear(
        nint environment, nint instance, int status, nint category, nint format,
        nint word1, nint word2, nint word3, nint word4, double real1, double real2, double real3, double real4)
    {
        if (status == 0)
        {
            return;
        }

        var words = new Queue<nint>([word1, word2, word3, word4]);
        var reals = new Queue<double>([real1, real2, real3, real4]);
        string text = Marshal.PtrToStringUTF8(format) ?? "";
        bool isKnown = OperatingSystem.IsLinux();
        Last = Conversion().Replace(text, match =>
        {
            string? argument = isKnown ? Argument(match.Value, words, reals) : null;
            isKnown = argument is not null;
            return argument ?? match.Value;
        });
    }

    /// <summary>Null if it is not known, and then neither is where the next one is.</summary>
    private static string? Argument(string conversion, Queue<nint> words, Queue<double> reals) => conversion[^1] switch
    {
        _ when conversion.Contains('*') || conversion.Contains('L') => null,
        '%' => "%",
        's' when conversion == "%s" && words.TryDequeue(out nint text) => Marshal.PtrToStringUTF8(text) ?? "",
        'd' or 'i' or 'u' when words.TryDequeue(out nint whole) => $"{unchecked((int)whole)}",
        'e' or 'f' or 'g' or 'E' or 'G' when reals.TryDequeue(out double real) => $"{real:G6}",
        _ => null,
    };

    [GeneratedRegex(@"%[-+ #0-9.*lhzL]*[a-zA-Z%]")]
    private static partial Regex Conversion();
}
