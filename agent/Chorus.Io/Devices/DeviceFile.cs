using Chorus.Io.Native;

namespace Chorus.Io.Devices;

/// <summary>Says which command would let this user open a device's file on Linux.</summary>
internal static class DeviceFile
{
    private const string BootSettings = "/boot/firmware/config.txt";

    /// <summary>How to turn on a part of a Raspberry Pi.</summary>
    public static string AddToBootSettings(string line) =>
        $"On plain Debian the device tree itself must be changed, as {line} does nothing there. "
        + $"On Raspberry Pi OS or Ubuntu, run: echo {line} | sudo tee -a {BootSettings} && sudo reboot";

    public static void RequireSpi(int bus, int chipSelect)
    {
        string path = $"/dev/spidev{bus}.{chipSelect}";
        string setting = bus == 0 ? "dtparam=spi=on" : $"dtoverlay=spi{bus}-{chipSelect + 1}cs";
        Require(path, "spi", $"SPI is not enabled. {AddToBootSettings(setting)}");
    }

    public static void RequireI2c(int bus)
    {
        bool lacksOnlyDriver = Directory.Exists($"/sys/bus/i2c/devices/i2c-{bus}");
        string setting = bus == 1 ? "dtparam=i2c_arm=on" : $"dtoverlay=i2c{bus}";
        string remedy = lacksOnlyDriver
            ? "Run: sudo modprobe i2c-dev"
            : $"I2C is not enabled. {AddToBootSettings(setting)}";
        Require($"/dev/i2c-{bus}", "i2c", remedy);
    }

    /// <param name="group">The one to which the package's udev rules give such files.</param>
    public static void RequireAccess(string path, string group)
    {
        if (!OperatingSystem.IsLinux() || Libc.MayWrite(path))
        {
            return;
        }

        string user = Environment.UserName;
        string? owner = Libc.GroupOf(path);
        if (owner is null or "root")
        {
            throw new IOException(
                $"only root may use {path}. Install the chorus-agent package, whose udev rules give it to the group "
                + $"{group}, and run: sudo udevadm trigger && sudo usermod -aG {group} {user}");
        }

        throw new IOException(
            $"the user {user} may not use {path}. Run: sudo usermod -aG {owner} {user}, "
            + "and then log in again or restart the service.");
    }

    private static void Require(string path, string group, string remedy)
    {
        if (OperatingSystem.IsLinux() && !File.Exists(path))
        {
            throw new IOException($"there is no {path}. {remedy}");
        }

        RequireAccess(path, group);
    }
}
