using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Storage;

namespace Chorus.Coordinator.Commissioning;

/// <summary>
/// The operator's durable record of the change in hand. One that cannot be read may hold a decision, so it is never
/// passed over.
/// </summary>
public sealed class Journal
{
    private const string Name = "journal";

    private readonly DurableRecord record;

    public Journal(IDisk disk)
    {
        record = new DurableRecord(disk, Name);
        if (record.IsDamaged)
        {
            throw ChorusException.BadInput(
                "Both copies of the operator's journal are damaged, so a confirmation may be lost. "
                + $"Move {Name}.a and {Name}.b out of operator/journal, see with 'chorus status' which gains the "
                + "boards hold, and commission again if they differ.");
        }

        if (record.Content is not { } json)
        {
            return;
        }

        Current = SiteJson.TryRead(json, SiteJson.Default.OperatorJournal);
        if (Current is not { Format: OperatorJournal.CurrentFormat })
        {
            throw ChorusException.BadInput(
                "The operator's journal was written by a later release, in a format that this one lacks. "
                + "Upgrade Chorus.");
        }
    }

    /// <summary>Null if no change was ever begun from this folder.</summary>
    public OperatorJournal? Current { get; private set; }

    public void Write(string secret, bool confirmed)
    {
        var next = new OperatorJournal(OperatorJournal.CurrentFormat, secret, confirmed);
        record.Write(SiteJson.Write(next, SiteJson.Default.OperatorJournal));
        Current = next;
    }
}
