using Chorus.Io.Config;
using Chorus.Io.Devices;

namespace Chorus.Io.Serial;

/// <summary>A device at the end of a serial line or a TCP connection.</summary>
internal abstract class LineSpec(TomlSection table, bool signalsReady = false) : DeviceSpec(table)
{
    public LineSettings Line { get; } = LineSettings.Read(table) with { SignalsReady = signalsReady };

    public override IEnumerable<(string Key, object Value)> Settings => [("port", Line.Port)];
}

/// <summary>A microcontroller, or the mock, that speaks the framed protocol.</summary>
internal sealed class FramedSpec(TomlSection table) : LineSpec(table, signalsReady: true)
{
    public override int Inputs => FrameLink.MostValues;

    public override int Outputs => FrameLink.MostValues;

    public override IEnumerable<(string Key, string Resource)> Resources => [("port", $"the port {Line.Port}")];

    public override Device Open(Hardware hardware, ChannelUse use) => new Driver(hardware.OpenLine(Line), Line.TimeoutMilliseconds, use);

    private sealed class Driver(Line line, int timeout, ChannelUse use) : Device
    {
        private readonly FrameLink link = new(line);
        private readonly double[] sample = new double[use.Inputs.DefaultIfEmpty(-1).Max() + 1];

        /// <summary>NaN tells the device to keep a channel that the board does not use at its own safe value.</summary>
        private readonly double[] outputs = [.. Enumerable.Repeat(double.NaN, use.Outputs.DefaultIfEmpty(-1).Max() + 1)];
        private FrameOptions width;
        private byte sequence;
        private bool? sentLive;

        /// <summary>Null if it has not answered since the last write.</summary>
        private bool? deviceIsLive;

        public override string? Read(Span<double> raw)
        {
            long deadline = FrameLink.After(timeout), rejected = link.Rejected;
            if (!link.Send(FrameKind.Read, ++sequence, FrameOptions.None, []))
            {
                return Serial.Line.Gone;
            }

            // An answer to an earlier request is an old sample, and is passed over.
            while (link.Receive(sample, deadline) is { } header)
            {
                if (header.Kind == FrameKind.Sample && header.Sequence == sequence)
                {
                    (width, deviceIsLive) = (header.Options & FrameOptions.Wide, (header.Options & FrameOptions.Live) != 0);
                    IsInLockstep = (header.Options & FrameOptions.Lockstep) != 0;
                    for (int i = 0; i < raw.Length; i++)
                    {
                        raw[i] = sample[use.Inputs[i]];
                    }

                    return header.Count >= sample.Length ? null : "it has fewer channels than the board file uses";
                }
            }

            return link.IsGone ? Serial.Line.Gone : link.Rejected > rejected ? "its answer was garbled" : Serial.Line.Silent;
        }

        public override string? Write(ReadOnlySpan<double> raw, bool live)
        {
            // Writes are acknowledged by the next sample, so a device with only outputs is asked for one too; but never
            // before the first safe write.
            string? problem = use.Inputs.Length == 0 && live == sentLive ? Read([]) : null;
            problem ??= live != sentLive || (deviceIsLive ?? true) == live ? null
                : live ? "it has gone to its safe outputs: its watchdog fired, or it restarted" : "it does not confirm its safe outputs";
            for (int i = 0; i < raw.Length; i++)
            {
                outputs[use.Outputs[i]] = raw[i];
            }

            (sentLive, deviceIsLive) = (live, null);
            return link.Send(FrameKind.Write, sequence, width | (live ? FrameOptions.Live : 0), outputs) ? problem : Serial.Line.Gone;
        }

        public override void Dispose() => line.Dispose();
    }
}
