using System.ComponentModel;
using System.Diagnostics;

namespace Chorus.Cli;

/// <summary>The user's web browser.</summary>
internal static class Browser
{
    /// <summary>Does nothing where there is no person at a desktop, who can still open the printed address.</summary>
    public static void TryOpen(Uri address)
    {
        bool hasDesktop = !OperatingSystem.IsLinux()
            || Environment.GetEnvironmentVariable("DISPLAY") is not null
            || Environment.GetEnvironmentVariable("WAYLAND_DISPLAY") is not null;
        if (!hasDesktop || Console.IsOutputRedirected)
        {
            return;
        }

        try
        {
            Process.Start(new ProcessStartInfo(address.AbsoluteUri) { UseShellExecute = true })?.Dispose();
        }
        catch (Win32Exception)
        {
            ProgressPrinter.Say("No browser could be started; open that address in one.");
        }
    }
}
