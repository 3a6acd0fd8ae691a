using System.CommandLine;
using System.Runtime.InteropServices;
using Chorus.Design;
using Chorus.Design.Files;

namespace Chorus.Agent;

/// <summary>What both programs do around a command: signals become a cancellation, and every error one line and an exit code.</summary>
internal static class CommandRunner
{
    /// <summary>What a shell reports for a program that Ctrl-C ended.</summary>
    private const int Interrupted = 130;

    public static int Run(Command root, string[] arguments)
    {
        using var cancel = new CancellationTokenSource();
        PosixSignal[] signals = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];
        var handlers = Array.ConvertAll(signals, signal => PosixSignalRegistration.Create(signal, context =>
        {
            // A second signal ends the program at once.
            context.Cancel = !cancel.IsCancellationRequested;
            cancel.Cancel();
        }));
        try
        {
            var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
            if (parsed.Errors.Count > 0)
            {
                string name = parsed.CommandResult.Command == root ? root.Name : $"{root.Name} {parsed.CommandResult.Command.Name}";
                throw ChorusException.BadInput($"{string.Join(' ', parsed.Errors.Select(error => error.Message.ReplaceLineEndings(" ").Replace("\t", "", StringComparison.Ordinal)))} See '{name} --help'.");
            }

            var settings = new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null };
            int code = parsed.InvokeAsync(settings, cancel.Token).GetAwaiter().GetResult();
            return arguments.Length == 0 ? (int)ExitCode.BadInput : code;
        }
        catch (OperationCanceledException) when (cancel.IsCancellationRequested)
        {
            Log.StandardError.Error("Interrupted.");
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
        Log.StandardError.Error(Environment.GetEnvironmentVariable("CHORUS_DEBUG") is null ? message : e.ToString());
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
