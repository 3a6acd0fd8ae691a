using System.Buffers.Binary;
using Chorus.Io.Devices;
using Chorus.Io.Modbus;
using Chorus.Io.Serial;

namespace Chorus.Hil.Emulation;

/// <summary>A cable with a device at its far end that answers at once, while the bytes and any time-out count as bus time.</summary>
internal abstract class EmulatedLine(LineSettings settings, Terminals terminals, int device, bool ideal) : Line
{
    /// <summary>An assumed turn-around of a USB adapter or a network, for each answer.</summary>
    private const double AnswerSeconds = 0.5e-3;

    private readonly Pipe answers = new();

    public override bool IsPhysical => false;

    protected Terminals Terminals => terminals;

    protected int Device => device;

    private double ByteSeconds { get; } = ideal || settings.Tcp is not null ? 0 : 10.0 / settings.Baud;

    public override int Read(Span<byte> buffer, int milliseconds) => terminals.Attempt(device) == Transfer.Unplugged ? -1 : answers.Read(buffer, 0);

    public override bool Write(ReadOnlySpan<byte> bytes)
    {
        if (terminals.Attempt(device) == Transfer.Unplugged)
        {
            return false;
        }

        terminals.BusSeconds += bytes.Length * ByteSeconds;
        Serve(bytes);
        return true;
    }

    public override void Dispose() => answers.Dispose();

    protected abstract void Serve(ReadOnlySpan<byte> request);

    protected void Answer(Span<byte> bytes, Transfer fate)
    {
        terminals.BusSeconds += ideal ? 0 : fate == Transfer.Sound ? AnswerSeconds + bytes.Length * ByteSeconds : 1e-3 * settings.TimeoutMilliseconds;
        bytes[1] ^= (byte)(fate == Transfer.Garbled ? terminals.RandomBit(8) : 0);
        answers.Write(fate == Transfer.Dropped ? [] : bytes);
    }
}

/// <summary>Bytes in memory that are read as they were written.</summary>
internal sealed class Pipe : Line
{
    private readonly Queue<byte> bytes = new(256);

    public override bool IsPhysical => false;

    public override int Read(Span<byte> buffer, int milliseconds)
    {
        int count = 0;
        while (count < buffer.Length && bytes.TryDequeue(out buffer[count]))
        {
            count++;
        }

        return count;
    }

    public override bool Write(ReadOnlySpan<byte> written)
    {
        foreach (byte value in written)
        {
            bytes.Enqueue(value);
        }

        return true;
    }

    public override void Dispose() => bytes.Clear();
}

/// <summary>A microcontroller that speaks the framed protocol, in 32-bit floats unless its I/O is ideal.</summary>
internal sealed class EmulatedMicrocontroller : EmulatedLine
{
    private readonly Pipe inside = new();
    private readonly FrameLink link;
    private readonly FrameOptions width;
    private readonly double[] inputs, outputs;
    private readonly byte[] answer = new byte[16 * FrameLink.MostValues];
    private bool live;

    public EmulatedMicrocontroller(FramedSpec spec, ChannelUse use, Terminals terminals, int device, bool ideal)
        : base(spec.Line, terminals, device, ideal)
    {
        (link, width) = (new FrameLink(inside), ideal ? FrameOptions.Wide : FrameOptions.None);
        (inputs, outputs) = (new double[use.Inputs.DefaultIfEmpty(-1).Max() + 1], new double[use.Outputs.DefaultIfEmpty(-1).Max() + 1]);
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
            Answer(answer.AsSpan(0, inside.Read(answer, 0)), Terminals.Attempt(Device, 0, inputs.Length));
        }
    }
}

/// <summary>A Modbus module. Like most, it keeps its outputs when the cable is pulled.</summary>
internal sealed class EmulatedModbus(ModbusSpec spec, Terminals terminals, int device) : EmulatedLine(spec.Line, terminals, device, ideal: false)
{
    private readonly byte[] answer = new byte[272];

    protected override void Serve(ReadOnlySpan<byte> request)
    {
        int start = spec.IsTcp ? 7 : 1, length = start + 5, function = request[start], address = BinaryPrimitives.ReadUInt16BigEndian(request[(start + 1)..]);
        int count = function == ModbusClient.WriteOne ? 1 : BinaryPrimitives.ReadUInt16BigEndian(request[(start + 3)..]);
        bool reads = function == spec.ReadFunction;
        request[..length].CopyTo(answer);
        for (int i = 0; i < count; i += (reads ? spec.InputFormat : spec.OutputFormat).Words)
        {
            if (reads)
            {
                spec.InputFormat.Encode(Terminals.Sense(Device, address + i), answer.AsSpan(start + 2 + 2 * i));
                (answer[start + 1], length) = ((byte)(2 * count), start + 2 + 2 * count);
            }
            else
            {
                Terminals.Actuate(Device, address + i, spec.OutputFormat.Decode(request[(start + (function == ModbusClient.WriteOne ? 3 : 6) + 2 * i)..]));
            }
        }

        if (spec.IsTcp)
        {
            BinaryPrimitives.WriteUInt16BigEndian(answer.AsSpan(4), (ushort)(length - 6));
        }
        else
        {
            BinaryPrimitives.WriteUInt16LittleEndian(answer.AsSpan(length), Crc16.Of(answer.AsSpan(0, length)));
            length += 2;
            Terminals.BusSeconds += 2 * Math.Max(0.00175, 3.5 * 11 / spec.Line.Baud);
        }

        Answer(answer.AsSpan(0, length), Terminals.Attempt(Device, address, reads ? count : 0));
    }
}
