using System.Runtime.InteropServices;

namespace Chorus.Io.Native;

/// <summary>Guards against Ctrl-Z, which would freeze a control loop with its outputs driven.</summary>
public static class Suspension
{
    /// <summary>While the result lives, Ctrl-Z acts as Ctrl-C.</summary>
    public static PosixSignalRegistration? TurnIntoStop()
    {
        if (OperatingSystem.IsWindows())
        {
            return null;
        }

        return PosixSignalRegistration.Create(PosixSignal.SIGTSTP, context =>
        {
            context.Cancel = true;
            _ = Libc.Signal(Environment.ProcessId, Libc.Terminate);
        });
    }
}
