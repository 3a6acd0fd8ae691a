using System.Buffers.Binary;
using Chorus.Io.Modbus;
using Chorus.Io.Serial;

namespace Chorus.Hil.Emulation;

/// <summary>A Modbus module. Like most, it keeps its outputs when the cable is pulled.</summary>
internal sealed class EmulatedModbus(ModbusSpec spec, Terminals terminals, int device)
    : EmulatedLine(spec.Line, terminals, device, ideal: false)
{
    /// <summary>What comes before the function code: the MBAP header over TCP, and the unit's address in RTU.</summary>
    private const int TcpHeaderBytes = 7;
    private const int RtuHeaderBytes = 1;

    /// <summary>The function code, an address, and a count or a value. The answer to a write repeats them.</summary>
    private const int EchoBytes = 5;

    /// <summary>An RTU frame ends with a silence of 3.5 characters of 11 bits, and at least this long.</summary>
    private const double LeastSilenceSeconds = 0.00175;
    private const double SilenceBits = 3.5 * 11;

    private readonly byte[] answer = new byte[272];

    private int HeaderBytes => spec.IsTcp ? TcpHeaderBytes : RtuHeaderBytes;

    protected override void Serve(ReadOnlySpan<byte> request)
    {
        var pdu = request[HeaderBytes..];
        int function = pdu[0];
        int address = BinaryPrimitives.ReadUInt16BigEndian(pdu[1..]);
        int count = function == ModbusClient.WriteOne ? 1 : BinaryPrimitives.ReadUInt16BigEndian(pdu[3..]);
        bool reads = function == spec.ReadFunction;
        int length = HeaderBytes + EchoBytes;
        request[..length].CopyTo(answer);
        if (!reads)
        {
            // One value follows the address; several follow the address, their count and their length in bytes.
            int valuesAt = function == ModbusClient.WriteOne ? 3 : 6;
            WriteRegisters(address, count, pdu[valuesAt..]);
        }
        else if (count > 0)
        {
            length = ReadRegisters(address, count);
        }

        length = CloseFrame(length);
        var fate = Terminals.Attempt(Device, address, reads ? count : 0);
        Answer(answer.AsSpan(0, length), fate);
    }

    private void WriteRegisters(int address, int count, ReadOnlySpan<byte> values)
    {
        for (int i = 0; i < count; i += spec.OutputFormat.Words)
        {
            Terminals.Actuate(Device, address + i, spec.OutputFormat.Decode(values[(2 * i)..]));
        }
    }

    /// <summary>Puts a count of bytes and the values after the function code. Returns the answer's length.</summary>
    private int ReadRegisters(int address, int count)
    {
        int valuesAt = HeaderBytes + 2;
        answer[HeaderBytes + 1] = (byte)(2 * count);
        for (int i = 0; i < count; i += spec.InputFormat.Words)
        {
            spec.InputFormat.Encode(Terminals.Sense(Device, address + i), answer.AsSpan(valuesAt + 2 * i));
        }

        return valuesAt + 2 * count;
    }

    /// <summary>Fills in the length field of TCP, or appends the CRC of RTU. Returns the frame's length.</summary>
    private int CloseFrame(int length)
    {
        if (spec.IsTcp)
        {
            // The field counts the bytes that follow it.
            const int LengthFieldAt = 4;
            const int LengthFieldEnd = 6;
            BinaryPrimitives.WriteUInt16BigEndian(answer.AsSpan(LengthFieldAt), (ushort)(length - LengthFieldEnd));
            return length;
        }

        BinaryPrimitives.WriteUInt16LittleEndian(answer.AsSpan(length), Crc16.Of(answer.AsSpan(0, length)));

        // One silence ends the request, and one the answer.
        Terminals.BusSeconds += 2 * Math.Max(LeastSilenceSeconds, SilenceBits / spec.Line.Baud);
        return length + sizeof(ushort);
    }
}
