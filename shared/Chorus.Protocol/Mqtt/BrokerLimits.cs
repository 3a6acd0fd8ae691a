using MQTTnet;
using MQTTnet.Protocol;

namespace Chorus.Protocol.Mqtt;

/// <summary>What a broker has announced, or has shown, that it will not take.</summary>
internal sealed class BrokerLimits
{
    /// <summary>A heartbeat must fit whole.</summary>
    public const int LeastPacketBytes = 1024;

    /// <summary>What is left of such a packet beside the longest topic. Every connection tries it first.</summary>
    public const int LeastPayloadBytes = 768;

    /// <summary>MQTT's header of a message, but for its topic, is shorter than this.</summary>
    private const int HeaderBytes = 16;

    private int announcedBytes = int.MaxValue;

    /// <summary>A guess at a limit on payloads that was not announced, from what was refused.</summary>
    private int shownBytes = int.MaxValue;
    private int largestAccepted = LeastPayloadBytes;

    public bool KeepsRetained { get; set; } = true;

    /// <summary>
    /// Takes a broker's answer to a connection. Returns what it lacks that Chorus cannot do without, or null.
    /// </summary>
    public string? Hear(MqttClientConnectResult answer)
    {
        KeepsRetained = answer.RetainAvailable;
        shownBytes = int.MaxValue;
        largestAccepted = LeastPayloadBytes;

        // The library gives zero where no limit is announced.
        uint packetBytes = answer.MaximumPacketSize ?? 0;
        announcedBytes = packetBytes is > 0 and < int.MaxValue ? (int)packetBytes : int.MaxValue;
        if (announcedBytes < LeastPacketBytes)
        {
            return $"limits a packet to {announcedBytes} bytes, and Chorus needs {LeastPacketBytes}. "
                + "In mosquitto.conf, raise max_packet_size.";
        }

        if (answer.MaximumQoS == MqttQualityOfServiceLevel.AtMostOnce)
        {
            return "allows only QoS 0, and boards need QoS 1 to know that it hears them. "
                + "In mosquitto.conf, raise max_qos.";
        }

        return answer.WildcardSubscriptionAvailable ? null : "allows no wildcard subscriptions, which Chorus needs.";
    }

    /// <summary>A broker hangs up on a client that sends more than it has announced.</summary>
    public int AnnouncedPayloadBytes(string topic) => announcedBytes - HeaderBytes - topic.Length;

    public int MostPayloadBytes(string topic) => Math.Min(shownBytes, AnnouncedPayloadBytes(topic));

    /// <summary>Some limits are not announced, and show only in the answer to a message at QoS 1.</summary>
    public bool IsUntried(int payloadBytes) => payloadBytes > largestAccepted;

    public void NoteAccepted(int payloadBytes) => largestAccepted = Math.Max(largestAccepted, payloadBytes);

    public void NoteRefused(int payloadBytes) => shownBytes = Math.Max(largestAccepted, payloadBytes / 2);
}
