using System.Buffers.Binary;
using System.Diagnostics;
using Chorus.Io.Native;
using Chorus.Io.Serial;

namespace Chorus.Io.Modbus;

/// <summary>
/// Requests to one Modbus server, over RTU or TCP framing, without allocation. Each returns null, or what went wrong.
/// </summary>
public sealed class ModbusClient(Line line, LineSettings settings, byte unit, bool tcp)
{
    public const byte ReadHolding = 3;
    public const byte ReadInput = 4;
    public const byte WriteOne = 6;
    public const byte WriteMany = 16;

    /// <summary>The most registers that one request can write; it can read two more.</summary>
    public const int MostRegisters = 123;

    public const int RegisterBytes = 2;

    private const int ExceptionFlag = 0x80;
    private const int BufferBytes = 272;
    private const int MostStaleReads = 16;

    // The MBAP header of TCP: the transaction, the protocol (zero), the length of what follows, and the unit.
    private const int MbapLengthAt = 4;
    private const int MbapUnitAt = 6;

    // A request's PDU: the function, the address, and a count of registers or else the value of a single one.
    // To write many, a count of bytes and the values follow. The reply to a write repeats the first three fields.
    private const int AddressAt = 1;
    private const int CountAt = 3;
    private const int RequestHeadBytes = 5;

    /// <summary>The function, and a count of bytes or an exception's code. No reply is shorter.</summary>
    private const int ReplyHeadBytes = 2;

    private readonly byte[] request = new byte[BufferBytes];
    private readonly byte[] reply = new byte[BufferBytes];

    /// <summary>Where the PDU starts with its function code: after the MBAP header, or after the unit.</summary>
    private readonly int pduAt = tcp ? MbapUnitAt + 1 : 1;
    private readonly int crcBytes = tcp ? 0 : Crc16.Bytes;
    private readonly long gapTicks = tcp || !line.IsPhysical ? 0 : RtuGapTicks(settings.Baud);
    private ushort transaction;

    private bool IsRefused => reply[pduAt] == (request[pduAt] | ExceptionFlag);

    public string? Read(byte function, int address, int count, out ReadOnlySpan<byte> registers)
    {
        int dataBytes = RegisterBytes * count;
        registers = reply.AsSpan(pduAt + ReplyHeadBytes, dataBytes);
        Begin(function, address, count);
        if (Exchange(RequestHeadBytes, ReplyHeadBytes + dataBytes) is { } problem)
        {
            return problem;
        }

        return reply[pduAt + 1] == dataBytes ? null : Line.Garbled;
    }

    public string? Write(int address, ReadOnlySpan<byte> registers)
    {
        int count = registers.Length / RegisterBytes;
        int valuesAt;
        if (count == 1)
        {
            Begin(WriteOne, address, count);
            valuesAt = CountAt;
        }
        else
        {
            Begin(WriteMany, address, count);
            request[pduAt + RequestHeadBytes] = (byte)registers.Length;
            valuesAt = RequestHeadBytes + 1;
        }

        registers.CopyTo(request.AsSpan(pduAt + valuesAt));
        if (Exchange(valuesAt + registers.Length, RequestHeadBytes) is { } problem)
        {
            return problem;
        }

        bool isEchoed = reply.AsSpan(pduAt, RequestHeadBytes).SequenceEqual(request.AsSpan(pduAt, RequestHeadBytes));
        return isEchoed ? null : Line.Garbled;
    }

    /// <summary>RTU frames are kept apart by 3.5 characters of silence, or 1.75 ms above 19200 baud.</summary>
    private static long RtuGapTicks(int baud)
    {
        const int CharacterBits = 11;
        double seconds = Math.Max(0.00175, 3.5 * CharacterBits / baud);
        return (long)(Stopwatch.Frequency * seconds);
    }

    private static string DescribeException(byte code) => code switch
    {
        1 => "Modbus exception 1, illegal function",
        2 => "Modbus exception 2, illegal data address",
        3 => "Modbus exception 3, illegal data value",
        4 => "Modbus exception 4, device failure",
        6 => "Modbus exception 6, device busy",
        10 or 11 => "Modbus exception 10 or 11, the gateway cannot reach the device",
        _ => "a Modbus exception",
    };

    private void Begin(byte function, int address, int count)
    {
        request[pduAt - 1] = unit;
        request[pduAt] = function;
        BinaryPrimitives.WriteUInt16BigEndian(request.AsSpan(pduAt + AddressAt), (ushort)address);
        BinaryPrimitives.WriteUInt16BigEndian(request.AsSpan(pduAt + CountAt), (ushort)count);
    }

    private string? Exchange(int requestPduBytes, int replyPduBytes)
    {
        int requestLength = FrameRequest(requestPduBytes);
        AwaitQuietLine();

        // The head of the reply tells whether the rest will come, or only an exception.
        long deadline = FrameLink.After(settings.TimeoutMilliseconds);
        int headLength = pduAt + ReplyHeadBytes;
        bool isSent = line.Write(request.AsSpan(0, requestLength));
        string? problem = isSent ? Receive(0, headLength, deadline) : Line.Gone;
        int replyLength = pduAt + (IsRefused ? ReplyHeadBytes : replyPduBytes) + crcBytes;
        problem ??= Receive(headLength, replyLength, deadline);
        line.QuietAt = Stopwatch.GetTimestamp() + gapTicks;
        return problem ?? CheckReply(replyLength);
    }

    /// <summary>Adds the MBAP header or the CRC, and returns the whole length.</summary>
    private int FrameRequest(int pduBytes)
    {
        int length = pduAt + pduBytes;
        if (tcp)
        {
            transaction++;
            BinaryPrimitives.WriteUInt16BigEndian(request, transaction);
            BinaryPrimitives.WriteUInt16BigEndian(request.AsSpan(MbapLengthAt), (ushort)(length - MbapUnitAt));
        }
        else
        {
            BinaryPrimitives.WriteUInt16LittleEndian(request.AsSpan(length), Crc16.Of(request.AsSpan(0, length)));
        }

        return length + crcBytes;
    }

    private void AwaitQuietLine()
    {
        while (Stopwatch.GetTimestamp() < line.QuietAt)
        {
            RealTime.SleepToward(line.QuietAt);
        }

        // What is waiting is a late answer to an earlier request.
        for (int i = 0; i < MostStaleReads; i++)
        {
            if (line.Read(reply, 0) <= 0)
            {
                return;
            }
        }
    }

    /// <summary>Fills the reply between two positions.</summary>
    private string? Receive(int from, int to, long deadline)
    {
        while (from < to)
        {
            int millisecondsLeft = FrameLink.MillisecondsUntil(deadline);
            int count = line.Read(reply.AsSpan(from..to), millisecondsLeft);
            if (count < 0)
            {
                return Line.Gone;
            }

            if (count == 0 && (millisecondsLeft == 0 || !line.IsPhysical))
            {
                return Line.Silent;
            }

            from += count;
        }

        return null;
    }

    private string? CheckReply(int length)
    {
        if (!IsWellFramed(length) || reply[pduAt - 1] != unit)
        {
            return Line.Garbled;
        }

        if (IsRefused)
        {
            return DescribeException(reply[pduAt + 1]);
        }

        return reply[pduAt] == request[pduAt] ? null : Line.Garbled;
    }

    private bool IsWellFramed(int length)
    {
        if (!tcp)
        {
            return Crc16.Of(reply.AsSpan(0, length)) == 0;
        }

        bool isSameTransaction = reply.AsSpan(0, MbapLengthAt).SequenceEqual(request.AsSpan(0, MbapLengthAt));
        int statedLength = BinaryPrimitives.ReadUInt16BigEndian(reply.AsSpan(MbapLengthAt));
        return isSameTransaction && statedLength == length - MbapUnitAt;
    }
}
