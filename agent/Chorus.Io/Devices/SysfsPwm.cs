using System.Buffers.Text;
using System.Device.Pwm;
using System.Diagnostics;
using Chorus.Io.Native;
using Chorus.Model;
using Microsoft.Win32.SafeHandles;

namespace Chorus.Io.Devices;

/// <summary>
/// A channel of the kernel's PWM interface. The library's driver opens its files before udev has given them away, and
/// allocates for every duty. This one leaves the channel exported, so that only the first start has to wait.
/// </summary>
internal sealed class SysfsPwm : PwmChannel
{
    public const string Root = "/sys/class/pwm";

    private const string ChipPrefix = "pwmchip";
    private const string Overlay = "dtoverlay=pwm-2chan";

    private static readonly TimeSpan UdevPatience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan UdevPollPeriod = TimeSpan.FromMilliseconds(10);

    private readonly SafeFileHandle duty;
    private readonly SafeFileHandle enable;
    private readonly long periodNanoseconds;

    /// <param name="chip">
    /// Its number, or part of its device's name, which stays the same when a new kernel renumbers them.
    /// </param>
    public SysfsPwm(string root, string chip, int channel, int hertz)
    {
        string folder = Export(FindChip(root, chip), channel);
        periodNanoseconds = (long)Math.Round(1e9 / hertz);
        duty = Libc.OpenHandle($"{folder}/duty_cycle", Libc.WriteOnly);
        enable = Libc.OpenHandle($"{folder}/enable", Libc.WriteOnly);

        // The duty may never exceed the period. A new channel has no period yet, and refuses any duty.
        using var period = Libc.OpenHandle($"{folder}/period", Libc.WriteOnly);
        _ = TryWrite(duty, 0);
        Write(period, periodNanoseconds, "the PWM chip does not take this pwm_hz");
        DutyCycle = 0;
    }

    public override int Frequency
    {
        get => (int)Math.Round(1e9 / periodNanoseconds);
        set => throw new NotSupportedException("The frequency is set when the channel is opened.");
    }

    public override double DutyCycle
    {
        get;
        set
        {
            Write(duty, (long)Math.Round(value * periodNanoseconds), "the PWM chip does not take its duty");
            field = value;
        }
    }

    public override void Start() => Write(enable, 1, "the PWM channel cannot be enabled");

    public override void Stop() => Write(enable, 0, "the PWM channel cannot be disabled");

    protected override void Dispose(bool disposing)
    {
        if (disposing && !duty.IsClosed)
        {
            _ = TryWrite(duty, 0);
            _ = TryWrite(enable, 0);
            duty.Dispose();
            enable.Dispose();
        }

        base.Dispose(disposing);
    }

    private static string FindChip(string root, string chip)
    {
        var chips = Directory.Exists(root) ? new DirectoryInfo(root).GetDirectories($"{ChipPrefix}*") : [];
        if (chips.Length == 0)
        {
            throw new IOException($"hardware PWM is not enabled. {DeviceFile.AddToBootSettings(Overlay)}");
        }

        var found = chips.FirstOrDefault(folder => Matches(folder, chip));
        if (found is null)
        {
            // A Pi 5 has a chip for its fan even while that of its header is off.
            string present = string.Join(", ", chips.Select(Describe));
            throw new IOException(
                $"there is no PWM chip {Wording.Quote(chip)}. This machine has: {present}. "
                + $"If none is the header's, hardware PWM is not enabled. {DeviceFile.AddToBootSettings(Overlay)}");
        }

        return found.FullName;
    }

    private static bool Matches(DirectoryInfo folder, string chip)
    {
        if (int.TryParse(chip, out int number))
        {
            return folder.Name == ChipPrefix + number;
        }

        return folder.LinkTarget?.Contains(chip, StringComparison.Ordinal) == true;
    }

    /// <summary>A chip's folder is a link to …/DEVICE/pwm/pwmchipN.</summary>
    private static string Describe(DirectoryInfo folder)
    {
        if (folder.LinkTarget?.Split('/') is [.., var device, "pwm", _])
        {
            return $"{folder.Name[ChipPrefix.Length..]} ({device})";
        }

        return folder.Name;
    }

    /// <summary>Returns the channel's folder, once this user may write its files.</summary>
    private static string Export(string chip, int channel)
    {
        int channels = int.Parse(File.ReadAllText($"{chip}/npwm"));
        if (channel >= channels)
        {
            throw new IOException($"this PWM chip has the channels 0 to {channels - 1}.");
        }

        string folder = $"{chip}/pwm{channel}";
        if (!Directory.Exists(folder))
        {
            DeviceFile.RequireAccess($"{chip}/export", "gpio");
            using var export = Libc.OpenHandle($"{chip}/export", Libc.WriteOnly);
            Write(export, channel, "the PWM channel cannot be exported");
        }

        string[] files = [$"{folder}/period", $"{folder}/duty_cycle", $"{folder}/enable"];
        var clock = Stopwatch.StartNew();
        while (!files.All(Libc.MayWrite) && clock.Elapsed < UdevPatience)
        {
            Thread.Sleep(UdevPollPeriod);
        }

        foreach (string file in files)
        {
            DeviceFile.RequireAccess(file, "gpio");
        }

        return folder;
    }

    private static void Write(SafeFileHandle file, long value, string failure)
    {
        if (!TryWrite(file, value))
        {
            throw Libc.Error(failure);
        }
    }

    private static bool TryWrite(SafeFileHandle file, long value)
    {
        Span<byte> text = stackalloc byte[24];
        _ = Utf8Formatter.TryFormat(value, text, out int digits);
        text[digits] = (byte)'\n';
        return Libc.Write(file, text, digits + 1) > 0;
    }
}
