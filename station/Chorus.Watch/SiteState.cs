using Chorus.Coordinator.Commissioning;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Watch;

/// <summary>All that the page can show of a site. The monitor's thread writes it, and the server's read it.</summary>
internal sealed class SiteState(SitePlan plan)
{
    private const int MostDesignSteps = 2000;

    /// <summary>A board's ticks are fetched for this long after a page last showed it.</summary>
    private static readonly TimeSpan Lingering = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private ulong design;

    public SitePlan Plan => plan;

    public WatchedBoard[] Boards { get; } = Array.ConvertAll(plan.Boards, id => new WatchedBoard(id));

    public bool HasBroker { get; private set; } = true;

    /// <summary>Rises whenever a board has given its log.</summary>
    public long LogVersion { get; private set; }

    /// <summary>Of the last design that was heard of.</summary>
    public List<DesignStep> DesignSteps { get; } = [];

    public TimeSpan DesignHeardAt { get; private set; }

    public Dictionary<string, SiteCommand> Questions()
    {
        lock (gate)
        {
            return Boards.ToDictionary(board => board.Id, board => board.Question(MqttLink.Now));
        }
    }

    public void Hear(Dictionary<string, SiteReply?> replies, Dictionary<string, RoundTrip> trips, bool hasBroker)
    {
        lock (gate)
        {
            HasBroker = hasBroker;
            foreach (var board in Boards)
            {
                if (replies[board.Id] is { } reply)
                {
                    board.Hear(reply, trips[board.Id]);
                    LogVersion += reply.Detail is null ? 0 : 1;
                }
            }
        }
    }

    public void HearDesign(ProgressPacket progress)
    {
        lock (gate)
        {
            int kept = progress.Design == design ? Math.Min(DesignSteps.Count, MostDesignSteps) : 0;
            DesignSteps.RemoveRange(0, DesignSteps.Count - kept);
            DesignSteps.Add(progress.Step);
            design = progress.Design;
            DesignHeardAt = MqttLink.Now;
        }
    }

    /// <summary>The answer to a page, as JSON.</summary>
    public byte[] Write(PageQuery query)
    {
        lock (gate)
        {
            var now = MqttLink.Now;
            foreach (int index in query.Shown.Keys)
            {
                Boards.ElementAtOrDefault(index)?.ShownUntil = now + Lingering;
            }

            return StateJson.Write(this, query, now);
        }
    }
}
