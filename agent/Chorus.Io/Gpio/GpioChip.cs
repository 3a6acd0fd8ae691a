using System.Runtime.InteropServices;
using System.Text;
using Chorus.Io.Devices;
using Chorus.Io.Native;
using Chorus.Model;

namespace Chorus.Io.Gpio;

/// <summary>
/// A GPIO chip, through the kernel's character device. That needs no library, and numbers its edges, so a lost one
/// shows.
/// </summary>
internal sealed class GpioChip(GpioKernel kernel, string path, string label, uint lineCount)
{
    private const string FilePrefix = "gpiochip", HeaderLabel = "pinctrl-";

    private string Label => label;

    /// <summary>Chips are best found by label, because their numbers differ between models and kernels.</summary>
    /// <param name="wanted">A label or a number; empty for a Raspberry Pi's header.</param>
    public static GpioChip Find(GpioKernel kernel, string wanted)
    {
        string[] paths = OperatingSystem.IsLinux() ? Directory.GetFiles(kernel.Folder, $"{FilePrefix}*") : [];
        List<string> others = [];
        IOException? unreadable = null;
        foreach (string path in paths.Order())
        {
            try
            {
                var chip = Describe(kernel, path);
                bool isHeader = chip.Label.StartsWith(HeaderLabel, StringComparison.Ordinal);
                if (wanted.Length == 0 ? isHeader : wanted == chip.Label || Path.GetFileName(path) == FilePrefix + wanted)
                {
                    return chip;
                }

                others.Add(chip.Label);
            }
            catch (IOException e)
            {
                unreadable ??= e;
            }
        }

        throw unreadable
            ?? new IOException(
                others.Count == 0
                    ? "this machine has no GPIO chip."
                    : $"the chip was not found. Under [pins], set chip to one of {Wording.List(others)}.");
    }

    public GpioLines Open(int[] pins, GpioMode mode)
    {
        if (pins.Max() >= lineCount)
        {
            throw new IOException($"there is no GPIO {pins.Max()}: the chip {Wording.Quote(label)} has {lineCount} lines.");
        }

        var request = new GpioKernel.LineRequest { Flags = FlagsOf(mode), Count = (uint)pins.Length };
        request.QueueLength = mode is GpioMode.Edges or GpioMode.EdgesPullUp ? GpioKernel.LongestQueue : 0;
        "chorus-agent"u8.CopyTo(request.Consumer);
        MemoryMarshal.Cast<int, uint>(pins).CopyTo(request.Offsets);
        int error = Ask(kernel, path, GpioKernel.GetLines, ref request);
        if (error != 0)
        {
            throw new IOException(pins.Select(Holder).FirstOrDefault(holder => holder is not null)
                ?? $"GPIO {string.Join(" and ", pins)} cannot be had: {Marshal.GetPInvokeErrorMessage(error)}.");
        }

        return new Lines(kernel, request.Descriptor);
    }

    private static ulong FlagsOf(GpioMode mode) => mode switch
    {
        GpioMode.Output => GpioKernel.Output,
        GpioMode.InputPullUp => GpioKernel.Input | GpioKernel.PullUp,
        GpioMode.Edges => GpioKernel.Input | GpioKernel.RisingEdges | GpioKernel.FallingEdges,
        _ => FlagsOf(GpioMode.Edges) | GpioKernel.PullUp,
    };

    private static GpioChip Describe(GpioKernel kernel, string path)
    {
        var info = default(GpioKernel.ChipInfo);
        int error = Ask(kernel, path, GpioKernel.GetChipInfo, ref info);
        return error == 0
            ? new GpioChip(kernel, path, Text(info.Label), info.Lines)
            : throw new IOException($"{path} is not a GPIO chip: {Marshal.GetPInvokeErrorMessage(error)}.");
    }

    private static int Ask<T>(GpioKernel kernel, string path, uint request, ref T argument)
        where T : unmanaged
    {
        DeviceFile.RequireAccess(path, "gpio");
        using var file = Libc.OpenHandle(path, Libc.ReadWrite);
        return kernel.Control((int)file.DangerousGetHandle(), request, ref argument);
    }

    private static string Text(ReadOnlySpan<byte> name) => Encoding.UTF8.GetString(name).Split('\0')[0];

    private string? Holder(int pin)
    {
        var info = new GpioKernel.LineInfo { Offset = (uint)pin };
        return Ask(kernel, path, GpioKernel.GetLineInfo, ref info) == 0 && Text(info.Consumer) is { Length: > 0 } consumer
            ? $"GPIO {pin} is in use by {Wording.Quote(consumer)}."
            : null;
    }

    private sealed class Lines(GpioKernel kernel, int descriptor) : GpioLines
    {
        private bool isClosed;

        public override bool IsHigh(int index)
        {
            var values = new GpioKernel.LineValues(0, Mask: 1UL << index);
            Control(GpioKernel.GetValues, ref values);
            return (values.Bits >> index & 1) == 1;
        }

        public override void Set(int index, bool high)
        {
            var values = new GpioKernel.LineValues(high ? 1UL << index : 0, Mask: 1UL << index);
            Control(GpioKernel.SetValues, ref values);
        }

        public override int ReadEdges(Span<Edge> edges)
        {
            ObjectDisposedException.ThrowIf(isClosed, this);
            var waiting = new Libc.PollRequest(descriptor, Libc.PollIn, 0);
            if (Libc.Poll(ref waiting, 1, 0) <= 0)
            {
                return 0;
            }

            Span<GpioKernel.LineEvent> events = stackalloc GpioKernel.LineEvent[edges.Length];
            var bytes = MemoryMarshal.AsBytes(events);
            nint length = Libc.Read(descriptor, bytes, bytes.Length);
            int count =
                length > 0
                    ? (int)length / (bytes.Length / events.Length)
                    : throw Libc.Error("its edges cannot be read");
            for (int i = 0; i < count; i++)
            {
                edges[i] = new Edge(
                    (int)events[i].Offset,
                    events[i].Kind == GpioKernel.RisingEvent,
                    events[i].Sequence,
                    events[i].LineSequence,
                    (long)events[i].Nanoseconds);
            }

            return count;
        }

        public override void Dispose()
        {
            if (!Interlocked.Exchange(ref isClosed, true))
            {
                _ = Libc.Close(descriptor);
            }
        }

        private void Control(uint request, ref GpioKernel.LineValues values)
        {
            // The number of a closed descriptor may by now be another file's.
            ObjectDisposedException.ThrowIf(isClosed, this);
            int error = kernel.Control(descriptor, request, ref values);
            if (error != 0)
            {
                throw new IOException(Marshal.GetPInvokeErrorMessage(error));
            }
        }
    }
}
