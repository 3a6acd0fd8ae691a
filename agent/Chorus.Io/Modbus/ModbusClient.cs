using System.Buffers.Binary;
using System.Diagnostics;
using Chorus.Io.Native;
using Chorus.Io.Serial;

namespace Chorus.Io.Modbus;

/// <summary>
/// Requests to one Modbus server, over RTU or TCP framing, without allocation. Each returns null, or what went wrong.
/// </summary>
internal sealed class ModbusClient(Line line, LineSettings settings, byte unit, bool tcp)
{
    public const byte ReadHolding = 3, ReadInput = 4, WriteOne = 6, WriteMany = 16;

    /// <summary>The most registers that one request can write; it can read two more.</summary>
    public const int MostRegisters = 123;

    private const int ExceptionFlag = 0x80;
    private const string Garbled = "its answer was garbled";

    private readonly byte[] request = new byte[272], reply = new byte[272];

    /// <summary>Where the function code lies: after the MBAP header, or after the unit.</summary>
    private readonly int start = tcp ? 7 : 1;

    /// <summary>RTU frames are kept apart by 3.5 characters of silence, or 1.75 ms above 19200 baud.</summary>
    private readonly long gap = tcp || !line.IsPhysical ? 0 : (long)(Stopwatch.Frequency * Math.Max(0.00175, 3.5 * 11 / settings.Baud));
    private ushort transaction;

    public string? Read(byte function, int address, int count, out ReadOnlySpan<byte> registers)
    {
        Begin(function, address, count);
        registers = reply.AsSpan(start + 2, 2 * count);
        return Exchange(5, 2 + 2 * count) ?? (reply[start + 1] == 2 * count ? null : Garbled);
    }

    public string? Write(int address, ReadOnlySpan<byte> registers)
    {
        bool single = registers.Length == 2;
        Begin(single ? WriteOne : WriteMany, address, registers.Length / 2);
        request[start + 5] = (byte)registers.Length;
        registers.CopyTo(request.AsSpan(start + (single ? 3 : 6)));
        return Exchange(single ? 5 : 6 + registers.Length, 5) ?? (reply.AsSpan(start, 5).SequenceEqual(request.AsSpan(start, 5)) ? null : Garbled);
    }

    private static string Exception(byte code) => code switch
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
        (request[start - 1], request[start]) = (unit, function);
        BinaryPrimitives.WriteUInt16BigEndian(request.AsSpan(start + 1), (ushort)address);
        BinaryPrimitives.WriteUInt16BigEndian(request.AsSpan(start + 3), (ushort)count);
    }

    private string? Exchange(int requestBytes, int replyBytes)
    {
        int length = start + requestBytes, trailer = tcp ? 0 : 2;
        if (tcp)
        {
            BinaryPrimitives.WriteUInt16BigEndian(request, ++transaction);
            BinaryPrimitives.WriteUInt16BigEndian(request.AsSpan(4), (ushort)(requestBytes + 1));
        }
        else
        {
            BinaryPrimitives.WriteUInt16LittleEndian(request.AsSpan(length), Crc16.Of(request.AsSpan(0, length)));
        }

        while (Stopwatch.GetTimestamp() < line.QuietAt)
        {
            RealTime.SleepToward(line.QuietAt);
        }

        // What is waiting is a late answer to an earlier request.
        for (int i = 0; i < 16 && line.Read(reply, 0) > 0; i++)
        {
        }

        long deadline = FrameLink.After(settings.TimeoutMilliseconds);
        string? problem = line.Write(request.AsSpan(0, length + trailer)) ? Fill(0, start + 2, deadline) : Line.Gone;
        bool refused = reply[start] == (request[start] | ExceptionFlag);
        length = start + (refused ? 2 : replyBytes) + trailer;
        problem ??= Fill(start + 2, length, deadline);
        line.QuietAt = Stopwatch.GetTimestamp() + gap;
        bool framed = tcp ? reply.AsSpan(0, 4).SequenceEqual(request.AsSpan(0, 4)) && BinaryPrimitives.ReadUInt16BigEndian(reply.AsSpan(4)) == length - 6
            : Crc16.Of(reply.AsSpan(0, length)) == 0;
        return problem
            ?? (!framed || reply[start - 1] != unit ? Garbled : refused ? Exception(reply[start + 1]) : reply[start] == request[start] ? null : Garbled);
    }

    private string? Fill(int from, int to, long deadline)
    {
        while (from < to)
        {
            int left = FrameLink.MillisecondsUntil(deadline), count = line.Read(reply.AsSpan(from..to), left);
            if (count < 0 || (count == 0 && (left == 0 || !line.IsPhysical)))
            {
                return count < 0 ? Line.Gone : Line.Silent;
            }

            from += count;
        }

        return null;
    }
}
