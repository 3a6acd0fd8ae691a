using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Chorus.Model;
using Chorus.Protocol.Measuring;

namespace Chorus.Protocol.Commissioning;

/// <summary>The operator's durable record of the change in hand.</summary>
/// <param name="Confirmed">The decision has been made, and no command may take it back.</param>
public sealed record OperatorJournal(int Format, string Secret, bool Confirmed)
{
    public const int CurrentFormat = 1;
}

/// <summary>The JSON of commissioning, on the wire and on disk.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    IgnoreReadOnlyProperties = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    Converters =
    [
        typeof(CamelCase<Verb>),
        typeof(CamelCase<BoardState>),
        typeof(CamelCase<Phase>),
        typeof(CamelCase<PathKind>),
        typeof(CamelCase<FindingKind>),
    ],
    MaxDepth = 16)]
[JsonSerializable(typeof(SiteCommand))]
[JsonSerializable(typeof(SiteReply))]
[JsonSerializable(typeof(StoredGains))]
[JsonSerializable(typeof(OperatorJournal))]
[JsonSerializable(typeof(DesignStep))]
public sealed partial class SiteJson : JsonSerializerContext
{
    public static byte[] Write<T>(T value, JsonTypeInfo<T> type) => JsonSerializer.SerializeToUtf8Bytes(value, type);

    /// <summary>Null for anything malformed.</summary>
    public static T? TryRead<T>(ReadOnlySpan<byte> json, JsonTypeInfo<T> type)
        where T : class
    {
        try
        {
            return JsonSerializer.Deserialize(json, type);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Writes an enumeration by name, and reads no number in its place.</summary>
    private sealed class CamelCase<T>()
        : JsonStringEnumConverter<T>(JsonNamingPolicy.CamelCase, allowIntegerValues: false)
        where T : struct, Enum;
}
