using System.Text.Json;
using Chorus.Model.Files;

namespace Chorus.Protocol.Mqtt;

/// <summary>The JSON in which a board, or its last will, says whether it is connected.</summary>
internal static class PresenceFormat
{
    private const int Format = 1;

    /// <param name="instance">Differs between two processes that use one name.</param>
    public static byte[] Write(bool online, string instance) => JsonOutput.Object(
        json =>
        {
            json.WriteNumber("format", Format);
            json.WriteBoolean("online", online);
            json.WriteString("instance", instance);
        },
        indented: false);

    /// <summary>Null for anything malformed.</summary>
    public static bool? TryReadOnline(byte[] payload)
    {
        try
        {
            using var json = JsonDocument.Parse(payload);
            return json.RootElement.GetProperty("online").GetBoolean();
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            return null;
        }
    }
}
