using System.Text;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Storage;

namespace Chorus.Board;

/// <summary>
/// A board's confirmed, previous and staged gains, its log, and its last flight record. What allows driving is saved
/// before it counts. What has happened anyway counts at once, and the disk catches up when it can.
/// </summary>
public sealed class GainStore
{
    /// <summary>Who did what the board did by itself.</summary>
    public const string Board = "board";

    private const int LogLength = 200;
    private const int LongestLogText = 300;
    private const string FlightFile = "flight.csv";

    private readonly IDisk disk;
    private readonly DurableRecord record;
    private readonly Action<string> log;
    private Lazy<string>? unsavedFlight;

    /// <param name="log">Hears each new entry of the log, and of a disk that fails.</param>
    public GainStore(IDisk disk, Action<string>? log = null)
    {
        this.disk = disk;
        this.log = log ?? (_ => { });
        record = new DurableRecord(disk, "gains");
        if (record.IsDamaged)
        {
            throw ChorusException.BadInput(
                "Both copies of the gain store are damaged. Move gains.a and gains.b out of the store's folder, "
                + "and commission again.");
        }

        var stored = record.Content is { } json
            ? SiteJson.TryRead(json, SiteJson.Default.StoredGains)
            : StoredGains.Empty;
        if (stored is not { Format: >= 1 and <= StoredGains.CurrentFormat })
        {
            throw ChorusException.BadInput("The gain store was written by a later release. Upgrade chorus-agent.");
        }

        Current = stored with { Format = StoredGains.CurrentFormat };
    }

    public StoredGains Current { get; private set; }

    internal LogClock Clock { get; } = new(TimeProvider.System);

    /// <summary>The disk has <see cref="Current"/>.</summary>
    public bool IsDurable { get; private set; } = true;

    public bool NeedsFlush => !IsDurable || unsavedFlight is not null;

    /// <summary>Why the last write failed; null if it did not.</summary>
    public string? Problem { get; private set; }

    /// <summary>The last flight record as CSV; null if there is none.</summary>
    public string? Flight => unsavedFlight?.Value ?? ReadFlight();

    /// <summary>Makes a change durable, or else leaves <see cref="Current"/> as it was and returns why not.</summary>
    public string? TrySave(StoredGains next, string what, string who = Board)
    {
        next = WithEntry(next, what, who);
        IsDurable = TryWrite(next);
        if (IsDurable)
        {
            Current = next;
            log($"{who}: {what}.");
        }

        return Problem;
    }

    /// <summary>Makes a change that counts whether or not the disk takes it. <see cref="Flush"/> writes it.</summary>
    public void Amend(StoredGains next, string what, string who = Board)
    {
        Current = WithEntry(next, what, who);
        IsDurable = false;
        log($"{who}: {what}.");
    }

    public void KeepFlight(Lazy<string> csv) => unsavedFlight = csv;

    /// <summary>Writes what the disk lacks. Returns why the gains and the log are not durable, or null.</summary>
    public string? Flush()
    {
        if (!IsDurable)
        {
            IsDurable = TryWrite(Current);
        }

        if (!IsDurable)
        {
            return Problem;
        }

        if (unsavedFlight is { } flight && TryWriteFlight(flight))
        {
            unsavedFlight = null;
        }

        return null;
    }

    private static string Cut(string text) => text[..Math.Min(text.Length, LongestLogText)];

    private StoredGains WithEntry(StoredGains next, string what, string who) =>
        next with { Log = [.. Current.Log.TakeLast(LogLength - 1), Clock.Date(Cut(who), Cut(what))] };

    private bool TryWrite(StoredGains content) =>
        Attempt(() => record.Write(SiteJson.Write(content, SiteJson.Default.StoredGains)));

    private bool TryWriteFlight(Lazy<string> csv) =>
        Attempt(() => disk.Write(FlightFile, Encoding.UTF8.GetBytes(csv.Value)));

    private string? ReadFlight() => disk.Read(FlightFile) is { } csv ? Encoding.UTF8.GetString(csv) : null;

    /// <summary>A full or failing disk must not end a running loop.</summary>
    private bool Attempt(Action write)
    {
        try
        {
            write();
            Problem = null;
            return true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            if (Problem is null)
            {
                log($"The gain store cannot be written: {e.Message}");
            }

            Problem = $"its gain store cannot be written: {e.Message.TrimEnd('.')}";
            return false;
        }
    }
}
