using System.Buffers.Binary;
using Chorus.Io.Config;

namespace Chorus.Io.Modbus;

/// <summary>
/// How a value lies in Modbus registers. Each register is big-endian; the order of a float's two is up to the device.
/// </summary>
internal sealed record RegisterFormat(bool IsFloat, bool IsSigned, bool LowWordFirst)
{
    public int Words => IsFloat ? 2 : 1;

    public string Name => this switch
    {
        { IsFloat: true, LowWordFirst: true } => "float32, low-first",
        { IsFloat: true } => "float32, high-first",
        { IsSigned: true } => "int16",
        _ => "uint16",
    };

    public Interval Range => IsFloat ? new(float.MinValue, float.MaxValue) : IsSigned ? new(short.MinValue, short.MaxValue) : new(0, ushort.MaxValue);

    public static RegisterFormat Read(TomlSection table, string key)
    {
        string type = table.Choice(key, ["int16", "uint16", "float32"], "int16");
        return new RegisterFormat(type == "float32", type == "int16", table.Choice("word_order", ["high-first", "low-first"], "high-first") == "low-first");
    }

    public double Decode(ReadOnlySpan<byte> bytes) =>
        IsFloat ? BitConverter.UInt32BitsToSingle(Ordered(BinaryPrimitives.ReadUInt32BigEndian(bytes)))
        : IsSigned ? BinaryPrimitives.ReadInt16BigEndian(bytes)
        : BinaryPrimitives.ReadUInt16BigEndian(bytes);

    public void Encode(double value, Span<byte> bytes)
    {
        if (IsFloat)
        {
            BinaryPrimitives.WriteUInt32BigEndian(bytes, Ordered(BitConverter.SingleToUInt32Bits((float)value)));
        }
        else
        {
            BinaryPrimitives.WriteUInt16BigEndian(bytes, (ushort)(int)Math.Round(Range.Clamp(value)));
        }
    }

    private uint Ordered(uint bits) => LowWordFirst ? uint.RotateLeft(bits, 16) : bits;
}
