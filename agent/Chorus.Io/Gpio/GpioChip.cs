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
    private const string FilePrefix = "gpiochip";
    private const string HeaderLabel = "pinctrl-";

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
                if (chip.Matches(wanted))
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

        if (unreadable is not null)
        {
            throw unreadable;
        }

        if (others.Count == 0)
        {
            throw new IOException("this machine has no GPIO chip.");
        }

        throw new IOException($"the chip was not found. Under [pins], set chip to one of {Wording.List(others)}.");
    }

    public GpioLines Open(int[] pins, GpioMode mode)
    {
        int highest = pins.Max();
        if (highest >= lineCount)
        {
            throw new IOException(
                $"there is no GPIO {highest}: the chip {Wording.Quote(label)} has {lineCount} lines.");
        }

        var request = new GpioKernel.LineRequest
        {
            Flags = FlagsOf(mode),
            Count = (uint)pins.Length,
            QueueLength = mode is GpioMode.Edges or GpioMode.EdgesPullUp ? GpioKernel.LongestQueue : 0,
        };
        "chorus-agent"u8.CopyTo(request.Consumer);
        MemoryMarshal.Cast<int, uint>(pins).CopyTo(request.Offsets);
        int error = Ask(kernel, path, GpioKernel.GetLines, ref request);
        if (error != 0)
        {
            throw new IOException(ExplainRefusal(pins, error));
        }

        return new KernelLines(kernel, request.Descriptor);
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
        if (error != 0)
        {
            throw new IOException($"{path} is not a GPIO chip: {Marshal.GetPInvokeErrorMessage(error)}.");
        }

        return new GpioChip(kernel, path, Text(info.Label), info.Lines);
    }

    private static int Ask<T>(GpioKernel kernel, string path, uint request, ref T argument)
        where T : unmanaged
    {
        DeviceFile.RequireAccess(path, "gpio");
        using var file = Libc.OpenHandle(path, Libc.ReadWrite);
        return kernel.Control((int)file.DangerousGetHandle(), request, ref argument);
    }

    private static string Text(ReadOnlySpan<byte> name) => Encoding.UTF8.GetString(name).Split('\0')[0];

    private bool Matches(string wanted)
    {
        if (wanted.Length == 0)
        {
            return label.StartsWith(HeaderLabel, StringComparison.Ordinal);
        }

        return wanted == label || Path.GetFileName(path) == FilePrefix + wanted;
    }

    /// <summary>Names whoever holds one of the pins, or else the kernel's error.</summary>
    private string ExplainRefusal(int[] pins, int error)
    {
        foreach (int pin in pins)
        {
            var info = new GpioKernel.LineInfo { Offset = (uint)pin };
            bool isKnown = Ask(kernel, path, GpioKernel.GetLineInfo, ref info) == 0;
            string holder = isKnown ? Text(info.Consumer) : "";
            if (holder.Length > 0)
            {
                return $"GPIO {pin} is in use by {Wording.Quote(holder)}.";
            }
        }

        return $"GPIO {string.Join(" and ", pins)} cannot be had: {Marshal.GetPInvokeErrorMessage(error)}.";
    }
}
