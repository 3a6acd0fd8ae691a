using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Chorus.Io.Native;

namespace Chorus.Tests.Support;

internal sealed record Outcome(int Code, string Output, string Error)
{
    public JsonElement Json => JsonSerializer.Deserialize<JsonElement>(Output);

    /// <summary>
    /// Asserts the exit code, and that the words appear on one of the two streams, and no stack trace.
    /// </summary>
    public Outcome Expect(int code, params string[] words)
    {
        Assert.True(Code == code, $"Exit code {Code}, not {code}.\n{Error}\n{Output}");
        Assert.All(words, word =>
        {
            bool appears = (Output + Error).Contains(word, StringComparison.Ordinal);
            Assert.True(appears, $"No '{word}' in:\n{Error}\n{Output}");
        });
        Assert.DoesNotContain("   at Chorus", Error);
        Assert.DoesNotContain("Internal error", Error);
        return this;
    }
}

/// <summary>Linux's numbers.</summary>
internal static class Signals
{
    public const int HangUp = 1;
    public const int Interrupt = 2;
    public const int Quit = 3;
    public const int Kill = 9;
    public const int Terminate = 15;
    public const int Continue = 18;
    public const int Stop = 19;
    public const int Suspend = 20;
}

/// <summary>A process that a test starts, and that does not outlive it.</summary>
internal sealed class Child : IDisposable
{
    /// <summary>Only a guard against a hang; no test asserts on time.</summary>
    private static readonly TimeSpan Hang = TimeSpan.FromMinutes(4);

    private readonly Process process;
    private readonly StringBuilder output = new();
    private readonly StringBuilder error = new();
    private readonly Thread[] readers;

    /// <summary>
    /// A shell's background jobs and nohup ignore some signals, and the children of this process would inherit that.
    /// </summary>
    static Child()
    {
        foreach (int signal in (int[])[Signals.HangUp, Signals.Interrupt, Signals.Quit, Signals.Suspend])
        {
            if (OperatingSystem.IsLinux() && IsIgnored(signal))
            {
                SetSignalHandler(signal, handler: 0);
            }
        }
    }

    public Child(string[] command, string? folder = null, Dictionary<string, string>? environment = null)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment ?? [])
        {
            start.Environment[name] = value;
        }

        process = Process.Start(start) ?? throw new InvalidOperationException(command[0]);
        readers = [Collect(process.StandardOutput, output), Collect(process.StandardError, error)];
    }

    /// <summary>A published program to test in place of the one beside the tests; CI gives the native one.</summary>
    public static string? Published { get; } = Environment.GetEnvironmentVariable("CHORUS_UNDER_TEST");

    public static string Chorus { get; } =
        Published ?? Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "chorus.exe" : "chorus");

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public string Text => Read(output) + Read(error);

    /// <summary>For a native build, which takes many minutes beside the other tests on a busy machine.</summary>
    public static Outcome Build(string[] command)
    {
        using var child = new Child(command);
        return child.Wait(TimeSpan.FromMinutes(30));
    }

    public static Outcome Run(string[] command, string? folder = null)
    {
        using var child = new Child(command, folder);
        return child.Wait();
    }

    public static void Until(Func<bool> condition, Func<string>? describe = null)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(20))
        {
            if (clock.Elapsed > Hang / 2)
            {
                Assert.Fail($"Waited in vain. {describe?.Invoke()}");
            }
        }
    }

    public void WaitFor(string words)
    {
        Until(() => HasExited || Text.Contains(words, StringComparison.Ordinal), () => Text);
        Assert.Contains(words, HasExited ? Wait().Output + Read(error) : Text);
    }

    /// <summary>Returns the rest of the last line that has these words.</summary>
    public string WaitForLine(string words)
    {
        WaitFor(words);
        string text = Text;
        int start = text.LastIndexOf(words, StringComparison.Ordinal) + words.Length;
        return text[start..text.IndexOf('\n', start)];
    }

    public Outcome Wait(TimeSpan? patience = null)
    {
        Assert.True(process.WaitForExit(patience ?? Hang), $"It hangs: {Text}");
        Array.ForEach(readers, reader => reader.Join(Hang));
        return new Outcome(process.ExitCode, Read(output), Read(error));
    }

    public void Type(string line) => process.StandardInput.WriteLine(line);

    public void Signal(int signal) => Assert.Equal(0, Libc.Signal(process.Id, signal));

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        Array.ForEach(readers, reader => reader.Join(TimeSpan.FromSeconds(10)));
        process.Dispose();
    }

    private static bool IsIgnored(int signal)
    {
        string mask = File.ReadLines("/proc/self/status")
            .First(line => line.StartsWith("SigIgn:", StringComparison.Ordinal));
        return (Convert.ToUInt64(mask["SigIgn:".Length..].Trim(), 16) >> (signal - 1) & 1) == 1;
    }

    [DllImport("libc", EntryPoint = "signal")]
    private static extern nint SetSignalHandler(int signal, nint handler);

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }

    private static Thread Collect(StreamReader stream, StringBuilder text)
    {
        var thread = new Thread(() =>
        {
            while (stream.ReadLine() is { } line)
            {
                lock (text)
                {
                    text.Append(line).Append('\n');
                }
            }
        });
        thread.IsBackground = true;
        thread.Start();
        return thread;
    }
}
