using System.CommandLine;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.CommandLine;

/// <summary>
/// What both programs do around a command: signals become a cancellation, and every error one line and an exit code.
/// </summary>
public static class CommandRunner
{
    /// <summary>What a shell reports for a program that Ctrl-C ended.</summary>
    private const int Interrupted = 130;

    public static int Run(Command root, string[] arguments)
    {
        using var interruption = new Interruption();
        try
        {
            if (arguments.Length > 0)
            {
                return Invoke(root, arguments, interruption.Token);
            }

            Invoke(root, ["--help"], interruption.Token);
            return (int)ExitCode.BadInput;
        }
        catch (OperationCanceledException) when (interruption.Token.IsCancellationRequested)
        {
            ConsoleLog.StandardError.Error("Interrupted.");
            return Interrupted;
        }
        catch (Exception e)
        {
            return Report(e, asJson: arguments.Contains("--json"));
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

    private static int Invoke(Command root, string[] arguments, CancellationToken cancel)
    {
        var parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        Usage.Require(root, parsed);
        var settings = new InvocationConfiguration
        {
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = null,
        };
        return InputWarnings.Listen(
            ConsoleLog.StandardError.Warning,
            () => parsed.InvokeAsync(settings, cancel).GetAwaiter().GetResult());
    }

    private static ChorusException Explain(Exception e) => e switch
    {
        ChorusException known => known,

        // The library wraps each error in its own family.
        { InnerException: ChorusException known } => known,
        IOException or UnauthorizedAccessException => ChorusException.BadInput(e.Message),
        OutOfMemoryException => ChorusException.BadInput("This needs more memory than the machine has."),
        _ => ChorusException.Failed(
            $"Internal error ({e.GetType().Name}): {e.Message} Set CHORUS_DEBUG=1 for the details to report."),
    };

    private static int Report(Exception e, bool asJson)
    {
        var failure = Explain(e);
        bool wantsDetails = Environment.GetEnvironmentVariable("CHORUS_DEBUG") is not null;
        ConsoleLog.StandardError.Error(wantsDetails ? e.ToString() : failure.Message);
        if (asJson)
        {
            Print(JsonOutput.Object(json =>
            {
                json.WriteString("error", failure.Message);
                json.WriteNumber("exitCode", (int)failure.Code);
            }));
        }

        return (int)failure.Code;
    }
}
