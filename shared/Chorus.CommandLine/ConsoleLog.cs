using Chorus.Model;

namespace Chorus.CommandLine;

/// <summary>The logs that go to standard error.</summary>
public static class ConsoleLog
{
    public static Log StandardError => new(Console.Error.WriteLine, IsJournal);

    /// <summary>For a daemon: with the time on each line, unless the journal adds it.</summary>
    public static Log Dated => IsJournal ? StandardError : new Log(WriteWithTime);

    private static bool IsJournal => Environment.GetEnvironmentVariable("JOURNAL_STREAM") is not null;

    private static void WriteWithTime(string line) =>
        Console.Error.WriteLine($"{Wording.Utc(DateTimeOffset.UtcNow)} {line}");
}
