using Chorus.Io.Devices;
using Chorus.Io.Serial;

namespace Chorus.Hil.Emulation;

/// <summary>A microcontroller that speaks the framed protocol, in 32-bit floats unless its I/O is ideal.</summary>
internal sealed class EmulatedMicrocontroller : EmulatedLine
{
    private readonly Pipe inside = new();
    private readonly FrameLink link;
    private readonly FrameOptions width;
    private readonly double[] inputs;
    private readonly double[] outputs;
    private readonly byte[] answer = new byte[16 * FrameLink.MostValues];
    private bool live;

    public EmulatedMicrocontroller(FramedSpec spec, ChannelUse use, Terminals terminals, int device, bool ideal)
        : base(spec.Line, terminals, device, ideal)
    {
        link = new FrameLink(inside);
        width = ideal ? FrameOptions.Wide : FrameOptions.None;
        inputs = new double[use.Inputs.DefaultIfEmpty(-1).Max() + 1];
        outputs = new double[use.Outputs.DefaultIfEmpty(-1).Max() + 1];
    }

    /// <summary>The firmware's watchdog, which an unplugged cable lets run out.</summary>
    public override bool Write(ReadOnlySpan<byte> bytes)
    {
        bool heard = base.Write(bytes);
        live &= heard;
        if (!live)
        {
            Terminals.Release(Device);
        }

        return heard;
    }

    protected override void Serve(ReadOnlySpan<byte> request)
    {
        inside.Write(request);
        var header = link.Receive(outputs, deadline: 0);
        if (header is { Kind: FrameKind.Write } write)
        {
            live = (write.Options & FrameOptions.Live) != 0;
            for (int channel = 0; channel < outputs.Length; channel++)
            {
                Terminals.Actuate(Device, channel, outputs[channel]);
            }
        }
        else if (header is { Kind: FrameKind.Read } read)
        {
            for (int channel = 0; channel < inputs.Length; channel++)
            {
                inputs[channel] = Terminals.Sense(Device, channel);
            }

            link.Send(FrameKind.Sample, read.Sequence, width | (live ? FrameOptions.Live : 0), inputs);
            int length = inside.Read(answer, 0);
            var fate = Terminals.Attempt(Device, 0, inputs.Length);
            Answer(answer.AsSpan(0, length), fate);
        }
    }
}
