using Chorus.Methods.Formulation;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

internal static class PortPayload
{
    public static Payload Add(this Payload payload, Port port) => payload.Add(port.Left, port.Basis, port.Right);

    public static Port Port(this PayloadReader reader, int states)
    {
        var left = reader.Matrix(null, states);
        return new Port(left, reader.Matrix(states, states), reader.Matrix(left.Rows, states));
    }
}
