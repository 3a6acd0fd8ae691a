using System.Text;
using Chorus.Design;
using Chorus.Design.Storage;
using Chorus.Protocol.Commissioning;

namespace Chorus.Agent.Board;

/// <summary>A board's confirmed, previous and staged gains, its log, and the flight record of its last trip.</summary>
internal sealed class GainStore
{
    private const int LogLength = 200, LongestWord = 300;
    private const string FlightFile = "flight.csv";

    private readonly IDisk disk;
    private readonly DurableRecord record;

    public GainStore(IDisk disk)
    {
        this.disk = disk;
        record = new DurableRecord(disk, "gains");
        var stored = record.Content is { } json ? SiteJson.TryRead(json, SiteJson.Default.StoredGains) : StoredGains.Empty;
        Current = !record.IsDamaged && stored?.Format == StoredGains.CurrentFormat ? stored : throw ChorusException.BadInput(
            record.IsDamaged ? "Both copies of the gain store are damaged. Move gains.a and gains.b out of the store's folder, and commission again."
            : "The gain store was written by a later release. Upgrade chorus-agent.");
    }

    public StoredGains Current { get; private set; }

    public string? Flight => disk.Read(FlightFile) is { } csv ? Encoding.UTF8.GetString(csv) : null;

    /// <summary>Durable when it returns. If it throws, <see cref="Current"/> is unchanged, and the disk has either state.</summary>
    public void Save(StoredGains next, LogEntry entry)
    {
        next = next with { Log = [.. Current.Log.TakeLast(LogLength - 1), new LogEntry(Cut(entry.When), Cut(entry.Who), Cut(entry.What))] };
        record.Write(SiteJson.Write(next, SiteJson.Default.StoredGains));
        Current = next;

        static string Cut(string text) => text[..Math.Min(text.Length, LongestWord)];
    }

    public void SaveFlight(string csv) => disk.Write(FlightFile, Encoding.UTF8.GetBytes(csv));
}
