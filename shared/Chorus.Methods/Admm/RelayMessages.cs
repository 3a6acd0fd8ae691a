using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>Supervisor to cliques and overlaps: take the rounds from the clique above you, until a pause.</summary>
internal sealed record RelayCommand : IMessageBody
{
    public MessageKind Kind => MessageKind.Relay;

    public double[] Write() => [];
}

/// <summary>Down the tree, in place of a round: listen to the supervisor again.</summary>
internal sealed record PauseCommand : IMessageBody
{
    public MessageKind Kind => MessageKind.Pause;

    public double[] Write() => [];
}

/// <summary>A target or a copy on its way between an overlap and a clique, with their addresses.</summary>
internal sealed record Parcel(int Overlap, int Clique, double[] Values);

/// <summary>
/// Along an edge of the tree: all the targets that go down it in a round, or all the copies that go up.
/// </summary>
internal sealed record ParcelsMessage(List<Parcel> Parcels) : IMessageBody
{
    public MessageKind Kind => MessageKind.Parcels;

    public static ParcelsMessage Read(Message message)
    {
        var reader = message.Read();
        List<Parcel> parcels = [];
        while (reader.HasMore)
        {
            int overlap = reader.Integer(int.MaxValue);
            int clique = reader.Integer(int.MaxValue);
            int length = reader.Integer(int.MaxValue);
            parcels.Add(new Parcel(overlap, clique, reader.Take(length).ToArray()));
        }

        return new ParcelsMessage(parcels);
    }

    public double[] Write()
    {
        var payload = new Payload();
        foreach (var parcel in Parcels)
        {
            payload.Add(parcel.Overlap, parcel.Clique, parcel.Values.Length).Add(parcel.Values);
        }

        return payload.ToArray();
    }
}
