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
    private const int MostHeldBytes = 64 << 20;
    private const int MostSenders = 4096;

    private readonly Dictionary<string, Partial> partials = [];
    private long heldBytes;

    public static IEnumerable<byte[]> Cut(byte[] packet, int mostBytes)
    {
        ulong id = (ulong)Random.Shared.NextInt64();
        byte[][] parts = [.. packet.Chunk(mostBytes - HeaderBytes)];
        return parts.Select((part, index) => new PiecePacket(id, parts.Length, index, part).Pack().Encode());
    }

    /// <summary>Takes what has arrived from a node. Returns a whole packet, or null while one is incomplete.</summary>
    public Packet? Join(string from, Packet packet)
    {
        if (PiecePacket.TryUnpack(packet) is not { } piece)
        {
            return packet;
        }

        if (heldBytes > MostHeldBytes || partials.Count > MostSenders)
        {
            partials.Clear();
            heldBytes = 0;
        }

        if (piece.Index == 0)
        {
            Forget(from);
            partials[from] = new Partial(piece.Id, []);
        }

        var partial = partials.GetValueOrDefault(from);
        if (partial is null || partial.Id != piece.Id || partial.Parts.Count != piece.Index)
        {
            return null;
        }

        partial.Parts.Add(piece.Part.ToArray());
        heldBytes += piece.Part.Length;
        if (partial.Parts.Count < piece.Count)
        {
            return null;
        }

        Forget(from);
        byte[] whole = [.. partial.Parts.SelectMany(part => part)];
        return Packet.TryDecode(whole);
    }

    private void Forget(string from)
    {
        if (partials.Remove(from, out var partial))
        {
            heldBytes -= partial.Parts.Sum(part => part.Length);
        }
    }

    /// <summary>The parts of one packet that have arrived so far.</summary>
    private sealed record Partial(ulong Id, List<byte[]> Parts);
}
