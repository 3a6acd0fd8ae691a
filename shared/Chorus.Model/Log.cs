namespace Chorus.Model;

/// <summary>
/// One line for each event. Under systemd a line starts with its syslog level, and the journal adds the time.
/// </summary>
public sealed class Log(Action<string> write, bool journal = false)
{
    public void Information(string text) => write(journal ? $"<6>{text}" : text);

    public void Warning(string text) => write(journal ? $"<4>{text}" : $"warning: {text}");

    public void Error(string text) => write(journal ? $"<3>{text}" : $"error: {text}");
}
