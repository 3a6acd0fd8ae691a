using System.Collections.Concurrent;
using System.Diagnostics;
using Chorus.Model;

namespace Chorus.Hil.Agents;

/// <summary>
/// An agent in a process of its own. It ends when its standard input closes, so it cannot outlive us even if we are
/// killed.
/// </summary>
internal sealed class AgentProcess : IDisposable
{
    private const int KeptLines = 200;

    private static readonly TimeSpan LongestEnding = TimeSpan.FromSeconds(8);

    private readonly Process process;
    private readonly ConcurrentQueue<string> log = new();

    /// <param name="command">The program, and the arguments that come before <c>run</c>.</param>
    public AgentProcess(IReadOnlyList<string> command, string boardFile)
    {
        string[] arguments = [.. command.Skip(1), "run", "--config", boardFile, "--until-stdin-closes"];
        var start = new ProcessStartInfo(command[0], arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardError = true,
        };
        start.Environment.Remove("JOURNAL_STREAM");
        start.Environment.Remove("NOTIFY_SOCKET");

        // The station collects rarely, which suits a design. A control loop wants a small heap, in hexadecimal.
        start.Environment["DOTNET_GCgen0size"] = "100000";
        process = Process.Start(start) ?? throw ChorusException.Failed($"{command[0]} cannot be started.");
        process.ErrorDataReceived += (_, line) => Keep(line.Data ?? "");
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public IEnumerable<string> Log => log.Where(line => line.Length > 0);

    public void AskToEnd() => process.StandardInput.Close();

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    /// <summary>Waits for the end, and forces it if need be.</summary>
    public void End()
    {
        AskToEnd();
        if (!process.WaitForExit(LongestEnding))
        {
            process.Kill();
        }

        process.WaitForExit();
    }

    public void Dispose()
    {
        End();
        process.Dispose();
    }

    private void Keep(string line)
    {
        log.Enqueue(line);
        if (log.Count > KeptLines)
        {
            log.TryDequeue(out _);
        }
    }
}
