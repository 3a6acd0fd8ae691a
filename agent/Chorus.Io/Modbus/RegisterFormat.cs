using System.Buffers.Binary;
using Chorus.Io.Config;

namespace Chorus.Io.Modbus;

/// <summary>
/// How a value lies in Modbus registers. Each register is big-endian; the order of a float's two is up to the device.
/// </summary>
public sealed record RegisterFormat(bool IsFloat, bool IsSigned, bool LowWordFirst)
{
    public int Words => IsFloat ? 2 : 1;

    public string Name => this switch
    {
        { IsFloat: true, LowWordFirst: true } => "float32, low-first",
        { IsFloat: true } => "float32, high-first",
        { IsSigned: true } => "int16",
        _ => "uint16",
    };

    public Interval Range => this switch
    {
        { IsFloat: true } => new Interval(float.MinValue, float.MaxValue),
        { IsSigned: true } => new Interval(short.MinValue, short.MaxValue),
        _ => new Interval(0, ushort.MaxValue),
    };

    public static RegisterFormat Read(TomlSection table, string key)
    {
        string type = table.Choice(key, ["int16", "uint16", "float32"], "int16");
        string wordOrder = table.Choice("word_order", ["high-first", "low-first"], "high-first");
        return new RegisterFormat(
            IsFloat: type == "float32",
            IsSigned: type == "int16",
            LowWordFirst: wordOrder == "low-first");
    }

    public double Decode(ReadOnlySpan<byte> bytes)
    {
        if (IsFloat)
        {
            uint bits = Ordered(BinaryPrimitives.ReadUInt32BigEndian(bytes));
            return BitConverter.UInt32BitsToSingle(bits);
        }

        return IsSigned ? BinaryPrimitives.ReadInt16BigEndian(bytes) : BinaryPrimitives.ReadUInt16BigEndian(bytes);
    }

    public void Encode(double value, Span<byte> bytes)
    {
        if (IsFloat)
        {
            uint bits = BitConverter.SingleToUInt32Bits((float)value);
            BinaryPrimitives.WriteUInt32BigEndian(bytes, Ordered(bits));
        }
        else
        {
            int whole = (int)Math.Round(Range.Clamp(value));
            BinaryPrimitives.WriteUInt16BigEndian(bytes, (ushort)whole);
        }
    }

    private uint Ordered(uint bits) => LowWordFirst ? uint.RotateLeft(bits, 16) : bits;
}
