namespace Chorus.Protocol.Wire;

/// <summary>
/// An ordered, lossless stream of frames to and from one peer, over packets that may be lost, repeated or reordered.
/// Brokers drop messages silently at any QoS, so delivery is acknowledged end to end, and all that is unacknowledged is sent again.
/// </summary>
internal sealed class ReliableStream(ulong run, TimeSpan now)
{
    private const int PacketBytes = 256 * 1024;

    private static readonly TimeSpan AckDelay = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan FirstRetry = TimeSpan.FromMilliseconds(600), LongestRetry = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(1);

    private readonly List<ReadOnlyMemory<byte>> unacknowledged = [];
    private int acknowledged, sent, received;
    private TimeSpan retryAt, retryAfter = FirstRetry, lastSent = now;
    private TimeSpan? ackAt;

    /// <summary>The peer is expected to be heard from regularly, not only when it owes an acknowledgement.</summary>
    public bool KeepAlive { get; init; }

    /// <summary>The start of the present silence.</summary>
    public TimeSpan SilentSince { get; set; } = now;

    public void Enqueue(Frame frame) => unacknowledged.Add(frame.Encode());

    public bool IsSilent(TimeSpan now, TimeSpan limit) => (KeepAlive || sent > 0) && now - SilentSince > limit;

    /// <summary>Takes a packet, and returns the frames in it that are new and next in order.</summary>
    public ReadOnlyMemory<byte>[] Accept(Packet packet, TimeSpan now)
    {
        SilentSince = now;
        int done = packet.Received - acknowledged;
        if (done > 0 && done <= unacknowledged.Count)
        {
            unacknowledged.RemoveRange(0, done);
            (acknowledged, sent) = (packet.Received, Math.Max(0, sent - done));
            (retryAt, retryAfter) = (now + FirstRetry, FirstRetry);
        }

        ackAt ??= packet.Frames.Length > 0 ? now + AckDelay : null;
        int known = received - packet.First;
        var fresh = known >= 0 && known < packet.Frames.Length ? packet.Frames[known..] : [];
        received += fresh.Length;
        return fresh;
    }

    /// <summary>The next packet that is due, if any.</summary>
    public Packet? Poll(TimeSpan now)
    {
        if (sent > 0 && now >= retryAt)
        {
            sent = 0;
            retryAfter = retryAfter * 2 < LongestRetry ? retryAfter * 2 : LongestRetry;
        }
        else if (sent == 0 && !KeepAlive)
        {
            SilentSince = now;
        }

        if (sent == unacknowledged.Count && !(now >= ackAt) && !(KeepAlive && now - lastSent >= Heartbeat))
        {
            return null;
        }

        int first = sent;
        for (int bytes = 0; sent < unacknowledged.Count && bytes < PacketBytes; sent++)
        {
            bytes += unacknowledged[sent].Length;
        }

        retryAt = first == 0 ? now + retryAfter : retryAt;
        (ackAt, lastSent) = (null, now);
        return new Packet(PacketKind.Stream, run, received, acknowledged + first, [.. unacknowledged[first..sent]]);
    }
}
