using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Chorus.Io.Native;

namespace Chorus.Io.Gpio;

/// <summary>
/// Version 2 of the kernel's GPIO character device, as linux/gpio.h has had it since Linux 5.10. Its layout is the same
/// on x64 and Arm.
/// </summary>
public unsafe class GpioKernel
{
    public const uint GetChipInfo = 0x8044B401; // GPIO_GET_CHIPINFO_IOCTL
    public const uint GetLineInfo = 0xC100B405; // GPIO_V2_GET_LINEINFO_IOCTL
    public const uint GetLines = 0xC250B407; // GPIO_V2_GET_LINE_IOCTL
    public const uint GetValues = 0xC010B40E; // GPIO_V2_LINE_GET_VALUES_IOCTL
    public const uint SetValues = 0xC010B40F; // GPIO_V2_LINE_SET_VALUES_IOCTL

    // enum gpio_v2_line_flag
    public const ulong Input = 1 << 2;
    public const ulong Output = 1 << 3;
    public const ulong RisingEdges = 1 << 4;
    public const ulong FallingEdges = 1 << 5;
    public const ulong PullUp = 1 << 8;

    public const uint RisingEvent = 1; // GPIO_V2_LINE_EVENT_RISING_EDGE

    /// <summary>The most that the kernel grants.</summary>
    public const uint LongestQueue = 1024;

    /// <summary>Where the chips' device files are.</summary>
    public virtual string Folder => "/dev";

    /// <summary>An ioctl. Returns zero, or the error's number.</summary>
    public int Control<T>(int descriptor, uint request, ref T argument)
        where T : unmanaged
    {
        fixed (T* pointer = &argument)
        {
            return Control(descriptor, request, pointer);
        }
    }

    protected virtual int Control(int descriptor, uint request, void* argument) =>
        Libc.ControlDevice(descriptor, request, argument) < 0 ? Marshal.GetLastPInvokeError() : 0;

    /// <summary>A name that ends in a zero byte.</summary>
    [InlineArray(32)]
    internal struct Name
    {
        private byte first;
    }

    /// <summary>The numbers of the lines of a request.</summary>
    [InlineArray(64)]
    internal struct Offsets
    {
        private uint first;
    }

    /// <summary>gpiochip_info</summary>
    [StructLayout(LayoutKind.Explicit, Size = 68)]
    internal struct ChipInfo
    {
        [FieldOffset(32)] public Name Label;
        [FieldOffset(64)] public uint Lines;
    }

    /// <summary>gpio_v2_line_info</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    internal struct LineInfo
    {
        [FieldOffset(32)] public Name Consumer;
        [FieldOffset(64)] public uint Offset;
    }

    /// <summary>gpio_v2_line_request</summary>
    [StructLayout(LayoutKind.Explicit, Size = 592)]
    internal struct LineRequest
    {
        [FieldOffset(0)] public Offsets Offsets;
        [FieldOffset(256)] public Name Consumer;
        [FieldOffset(288)] public ulong Flags;
        [FieldOffset(560)] public uint Count;
        [FieldOffset(564)] public uint QueueLength;
        [FieldOffset(588)] public int Descriptor;
    }

    /// <summary>gpio_v2_line_values</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal record struct LineValues(ulong Bits, ulong Mask);

    /// <summary>gpio_v2_line_event</summary>
    [StructLayout(LayoutKind.Sequential, Size = 48)]
    internal readonly record struct LineEvent(
        ulong Nanoseconds,
        uint Kind,
        uint Offset,
        uint Sequence,
        uint LineSequence);
}
