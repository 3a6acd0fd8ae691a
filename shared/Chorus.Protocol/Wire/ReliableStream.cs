namespace Chorus.Protocol.Wire;

/// <summary>
/// An ordered, lossless stream of frames to and from one peer, over packets that may be lost, repeated or reordered.
/// Brokers drop messages silently at any QoS, so delivery is acknowledged end to end, and all that is unacknowledged is
/// sent again.
/// </summary>
public sealed class ReliableStream(ulong run, TimeSpan now)
{
    /// <summary>A packet takes no further frame once it is this large.</summary>
    private const int PacketBytes = 256 * 1024;

    private static readonly TimeSpan AckDelay = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan FirstRetry = TimeSpan.FromMilliseconds(600);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan KeepAlivePeriod = TimeSpan.FromSeconds(1);

    private readonly List<ReadOnlyMemory<byte>> unacknowledged = [];

    /// <summary>How many frames the peer has acknowledged since the stream began.</summary>
    private int acknowledged;

    /// <summary>How many of the <see cref="unacknowledged"/> frames have been sent since the last retry.</summary>
    private int inFlight;

    /// <summary>How many frames have come from the peer, in order.</summary>
    private int received;
    private TimeSpan retryAt;
    private TimeSpan retryAfter = FirstRetry;
    private TimeSpan lastSent = now;
    private TimeSpan? ackAt;

    /// <summary>The peer is expected to be heard from regularly, not only when it owes an acknowledgement.</summary>
    public bool KeepAlive { get; init; }

    /// <summary>The start of the present silence.</summary>
    public TimeSpan SilentSince { get; set; } = now;

    public void Enqueue(Frame frame) => unacknowledged.Add(frame.Encode());

    public bool IsSilent(TimeSpan now, TimeSpan limit) => (KeepAlive || inFlight > 0) && now - SilentSince > limit;

    /// <summary>Takes a packet, and returns the frames in it that are new and next in order.</summary>
    internal ReadOnlyMemory<byte>[] Accept(StreamPacket packet, TimeSpan now)
    {
        SilentSince = now;
        TakeAcknowledgement(packet.Received, now);
        if (packet.Frames.Length > 0)
        {
            ackAt ??= now + AckDelay;
        }

        // A negative number is a gap, which the peer's retry fills.
        int repeated = received - packet.First;
        if (repeated < 0 || repeated >= packet.Frames.Length)
        {
            return [];
        }

        var fresh = packet.Frames[repeated..];
        received += fresh.Length;
        return fresh;
    }

    /// <summary>The next packet that is due, if any.</summary>
    internal StreamPacket? Poll(TimeSpan now)
    {
        if (inFlight > 0 && now >= retryAt)
        {
            inFlight = 0;
            retryAfter = retryAfter * 2 < LongestRetry ? retryAfter * 2 : LongestRetry;
        }
        else if (inFlight == 0 && !KeepAlive)
        {
            // The peer owes nothing, so its silence does not count.
            SilentSince = now;
        }

        bool hasUnsent = inFlight < unacknowledged.Count;
        bool owesAck = now >= ackAt;
        bool owesSignOfLife = KeepAlive && now - lastSent >= KeepAlivePeriod;
        return hasUnsent || owesAck || owesSignOfLife ? NextPacket(now) : null;
    }

    private void TakeAcknowledgement(int receivedByPeer, TimeSpan now)
    {
        int delivered = receivedByPeer - acknowledged;
        if (delivered <= 0 || delivered > unacknowledged.Count)
        {
            return;
        }

        unacknowledged.RemoveRange(0, delivered);
        acknowledged = receivedByPeer;
        inFlight = Math.Max(0, inFlight - delivered);
        retryAt = now + FirstRetry;
        retryAfter = FirstRetry;
    }

    private StreamPacket NextPacket(TimeSpan now)
    {
        int first = inFlight;
        int bytes = 0;
        while (inFlight < unacknowledged.Count && bytes < PacketBytes)
        {
            bytes += unacknowledged[inFlight].Length;
            inFlight++;
        }

        if (first == 0)
        {
            retryAt = now + retryAfter;
        }

        ackAt = null;
        lastSent = now;
        return new StreamPacket(run, received, acknowledged + first, [.. unacknowledged[first..inFlight]]);
    }
}
