using Chorus.Protocol.Wire;

namespace Chorus.Protocol.Mqtt;

/// <summary>
/// Cuts a packet that a broker would not take whole, and joins it again. A broker keeps the order of one sender's
/// messages. If it drops a piece the packet is lost, and is sent again like any other.
/// </summary>
internal sealed class Pieces
{
    /// <summary>A piece's own header is shorter than this.</summary>
    private const int HeaderBytes = 32;
    private const int MostBytes = 64 << 20, MostSenders = 4096;

    private readonly Dictionary<string, Partial> partials = [];
    private long heldBytes;

    public static IEnumerable<byte[]> Cut(byte[] packet, int mostBytes)
    {
        ulong id = (ulong)Random.Shared.NextInt64();
        byte[][] parts = [.. packet.Chunk(mostBytes - HeaderBytes)];
        return parts.Select((part, index) => new Packet(PacketKind.Piece, id, parts.Length, index, [part]).Encode());
    }

    /// <summary>Takes what has arrived from a node. Returns a whole packet, or null while one is incomplete.</summary>
    public Packet? Join(string from, Packet packet)
    {
        if (packet is not { Kind: PacketKind.Piece, Frames: [var part], First: var index, Received: var count })
        {
            return packet;
        }

        if (heldBytes > MostBytes || partials.Count > MostSenders)
        {
            partials.Clear();
            heldBytes = 0;
        }

        if (index == 0)
        {
            Forget(from);
            partials[from] = new Partial(packet.Run, []);
        }

        if (!partials.TryGetValue(from, out var partial) || partial.Id != packet.Run || partial.Parts.Count != index)
        {
            return null;
        }

        partial.Parts.Add(part.ToArray());
        heldBytes += part.Length;
        if (partial.Parts.Count < count)
        {
            return null;
        }

        Forget(from);
        return Packet.TryDecode(partial.Parts.SelectMany(bytes => bytes).ToArray());
    }

    private void Forget(string from)
    {
        if (partials.Remove(from, out var partial))
        {
            heldBytes -= partial.Parts.Sum(part => part.Length);
        }
    }

    private sealed record Partial(ulong Id, List<byte[]> Parts);
}
