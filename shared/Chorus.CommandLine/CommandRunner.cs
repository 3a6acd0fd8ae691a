using System.CommandLine;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.CommandLine;

/// <summary>What both programs do around a command: signals become a cancellation, and every error one line and an exit code.</summary>
internal static class CommandRunner
{
    /// <summary>What a shell reports for a program that Ctrl-C ended.</summary>
    private const int Interrupted = 130;

    private static readonly TimeSpan OrderlyEnd = TimeSpan.FromSeconds(3);

    public static int Run(Command root, string[] arguments)
    {
        using var cancel = new CancellationTokenSource();
        var sinceSignal = new Stopwatch();
        PosixSignal[] signals = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];
        var handlers = Array.ConvertAll(signals, signal => PosixSignalRegistration.Create(signal, context =>
        {
            // A closing terminal sends its signal twice, so a repeat ends the program only once the outputs have had time to go safe.
            sinceSignal.Start();
            context.Cancel = sinceSignal.Elapsed < OrderlyEnd;
            cancel.Cancel();
        }));
        try
        {
            var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
            Usage.Require(root, parsed);

            var settings = new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null };
            int code = InputWarnings.Listen(
                ConsoleLog.StandardError.Warning,
                () => parsed.InvokeAsync(settings, cancel.Token).GetAwaiter().GetResult());
            return arguments.Length == 0 ? (int)ExitCode.BadInput : code;
        }
        catch (OperationCanceledException) when (cancel.IsCancellationRequested)
        {
            ConsoleLog.StandardError.Error("Interrupted.");
            return Interrupted;
        }
        catch (Exception e)
        {
            return Report(e, arguments.Contains("--json"));
        }
        finally
        {
            Array.ForEach(handlers, handler => handler.Dispose());
        }
    }

    /// <summary>For a command that Ctrl-C is meant to end.</summary>
    public static async Task<int> UntilInterrupted(Func<Task<int>> run, CancellationToken cancel)
    {
        try
        {
            return await run();
        }
        catch (OperationCanceledException) when (cancel.IsCancellationRequested)
        {
            return (int)ExitCode.Done;
        }
    }

    public static void Print(ReadOnlySpan<byte> utf8)
    {
        using var output = Console.OpenStandardOutput();
        output.Write(utf8);
    }

    private static int Report(Exception e, bool asJson)
    {
        var (code, message) = e switch
        {
            ChorusException known => (known.Code, known.Message),
            IOException or UnauthorizedAccessException => (ExitCode.BadInput, e.Message),
            OutOfMemoryException => (ExitCode.BadInput, "This needs more memory than the machine has."),
            _ => (ExitCode.Failed, $"Internal error ({e.GetType().Name}): {e.Message} Set CHORUS_DEBUG=1 for the details to report."),
        };
        ConsoleLog.StandardError.Error(Environment.GetEnvironmentVariable("CHORUS_DEBUG") is null ? message : e.ToString());
        if (asJson)
        {
            Print(JsonOutput.Object(json =>
            {
                json.WriteString("error", message);
                json.WriteNumber("exitCode", (int)code);
            }));
        }

        return (int)code;
    }
}
