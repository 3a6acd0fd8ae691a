using Chorus.Protocol.Commissioning;

namespace Chorus.Agent;

/// <summary>
/// One line for each event. Under systemd a line starts with its syslog level, and the journal adds the time.
/// </summary>
internal sealed class Log(Action<string> write, bool journal = false)
{
    public static Log StandardError => new(Console.Error.WriteLine, IsJournal);

    /// <summary>For a daemon: standard error, with the time on each line.</summary>
    public static Log Dated => IsJournal
        ? StandardError
        : new Log(line => Console.Error.WriteLine($"{LogEntry.Time(DateTimeOffset.UtcNow)} {line}"));

    private static bool IsJournal => Environment.GetEnvironmentVariable("JOURNAL_STREAM") is not null;

    public void Information(string text) => write(journal ? $"<6>{text}" : text);

    public void Warning(string text) => write(journal ? $"<4>{text}" : $"warning: {text}");

    public void Error(string text) => write(journal ? $"<3>{text}" : $"error: {text}");
}
