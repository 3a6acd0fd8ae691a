using System.Text.Json;
using Chorus.Model.Files;

namespace Chorus.Sites.Local;

/// <summary>What one node sent in a run: MQTT messages, and the bytes of their topics and payloads.</summary>
public sealed record Traffic(string Id, long Messages, long Bytes, long WorkspaceBytes)
{
    public static void Write(Utf8JsonWriter json, IEnumerable<Traffic> nodes)
    {
        json.WriteObjects("nodes", nodes, node =>
        {
            json.WriteString("id", node.Id);
            json.WriteNumber("messages", node.Messages);
            json.WriteNumber("bytes", node.Bytes);
            json.WriteNumber("workspaceBytes", node.WorkspaceBytes);
        });
    }
}
