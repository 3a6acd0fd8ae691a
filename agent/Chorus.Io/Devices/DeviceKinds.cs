using Chorus.Io.Config;
using Chorus.Io.Serial;

namespace Chorus.Io.Devices;

/// <summary>The values of a device's <c>type</c>. A new chip is one file and one line here.</summary>
internal static class DeviceKinds
{
    private static readonly Dictionary<string, Func<TomlSection, DeviceSpec>> Readers = new()
    {
        ["framed"] = table => new FramedSpec(table),
    };

    public static DeviceSpec Read(TomlSection table) => Readers[table.Choice("type", [.. Readers.Keys])](table);
}
