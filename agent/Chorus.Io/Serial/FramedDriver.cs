using Chorus.Io.Devices;

namespace Chorus.Io.Serial;

/// <summary>The host's end of the framed protocol: it asks for a sample, and then writes the outputs.</summary>
internal sealed class FramedDriver(Line line, int timeoutMilliseconds, ChannelUse use) : Device
{
    private readonly FrameLink link = new(line);
    private readonly double[] sample = new double[CountUpToHighest(use.Inputs)];

    /// <summary>NaN tells the device to keep a channel that the board does not use at its own safe value.</summary>
    private readonly double[] outputs = [.. Enumerable.Repeat(double.NaN, CountUpToHighest(use.Outputs))];
    private FrameOptions width;
    private byte sequence;

    /// <summary>Null before the first write.</summary>
    private bool? sentLive;

    /// <summary>Null if it has not answered since the last write.</summary>
    private bool? deviceIsLive;

    public override string? Read(Span<double> raw)
    {
        long deadline = FrameLink.After(timeoutMilliseconds);
        long rejectedBefore = link.Rejected;
        sequence++;
        if (!link.Send(FrameKind.Read, sequence, FrameOptions.None, []))
        {
            return Line.Gone;
        }

        // An answer to an earlier request is an old sample, and is passed over.
        while (link.Receive(sample, deadline) is { } header)
        {
            if (header.Kind == FrameKind.Sample && header.Sequence == sequence)
            {
                return TakeSample(header, raw);
            }
        }

        if (link.IsGone)
        {
            return Line.Gone;
        }

        return link.Rejected > rejectedBefore ? Line.Garbled : Line.Silent;
    }

    public override string? Write(ReadOnlySpan<double> raw, bool live)
    {
        // The device cannot yet have confirmed a change between safe and live, nor the first safe write.
        string? problem = live == sentLive ? CheckLastWrite(live) : null;
        for (int i = 0; i < raw.Length; i++)
        {
            outputs[use.Outputs[i]] = raw[i];
        }

        sentLive = live;
        deviceIsLive = null;
        var options = live ? width | FrameOptions.Live : width;
        bool isSent = link.Send(FrameKind.Write, sequence, options, outputs);
        return isSent ? problem : Line.Gone;
    }

    public override void Dispose() => line.Dispose();

    /// <summary>A frame carries every channel from 0 to the highest that is used.</summary>
    private static int CountUpToHighest(int[] channels) => channels.Length == 0 ? 0 : channels.Max() + 1;

    private string? TakeSample(FrameHeader header, Span<double> raw)
    {
        width = header.Options & FrameOptions.Wide;
        deviceIsLive = (header.Options & FrameOptions.Live) != 0;
        IsInLockstep = (header.Options & FrameOptions.Lockstep) != 0;
        for (int i = 0; i < raw.Length; i++)
        {
            raw[i] = sample[use.Inputs[i]];
        }

        return header.Count >= sample.Length ? null : "it has fewer channels than the board file uses";
    }

    private string? CheckLastWrite(bool wasLive)
    {
        // Writes are acknowledged by the next sample, so a device with only outputs is asked for one too.
        if (use.Inputs.Length == 0 && Read([]) is { } problem)
        {
            return problem;
        }

        // A device that has not answered may still be driving.
        bool mayBeLive = deviceIsLive ?? true;
        if (mayBeLive == wasLive)
        {
            return null;
        }

        return wasLive
            ? "it has gone to its safe outputs: its watchdog fired, or it restarted"
            : "it does not confirm its safe outputs";
    }
}
