using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Chorus.Io.Native;

/// <summary>
/// The Linux calls that .NET does not offer without allocation or delay. The constants are the same on x64 and Arm.
/// </summary>
internal static unsafe partial class Libc
{
    public const int ReadOnly = 0, WriteOnly = 1, ReadWrite = 2;
    public const int NoControllingTerminal = 0x100, NonBlocking = 0x800, CloseOnExec = 0x80000;
    public const int Interrupted = 4, TryAgain = 11;
    public const short PollIn = 1, PollOut = 4;
    public const int MonotonicClock = 1, AbsoluteTime = 1;
    public const int SchedulerFifo = 1, LockCurrent = 1, LockFuture = 2, LockOnFault = 4, SetTimerSlack = 29;
    public const int Terminate = 15;

    private const string Library = "libc";

    public static IOException Error(string what) => new($"{what}: {Marshal.GetLastPInvokeErrorMessage()}.");

    public static SafeFileHandle OpenHandle(string path, int flags)
    {
        int descriptor = Open(path, flags | CloseOnExec);
        return descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : throw Error($"{path} cannot be opened");
    }

    public static bool MayWrite(string path)
    {
        const int Writable = 2;
        return Access(path, Writable) == 0;
    }

    /// <summary>The name of the group that owns a file; null if it cannot be found.</summary>
    public static string? GroupOf(string path)
    {
        // Unlike struct stat, struct statx is the same on every processor.
        const int WorkingFolder = -100, WantGroup = 0x10, StatusBytes = 256, GroupOffset = 24;
        Span<byte> status = stackalloc byte[StatusBytes];
        if (GetStatus(WorkingFolder, path, 0, WantGroup, status) != 0)
        {
            return null;
        }

        nint* group = GetGroup(BitConverter.ToUInt32(status[GroupOffset..]));
        return group is null ? null : Marshal.PtrToStringUTF8(*group);
    }

    [LibraryImport(Library, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(SafeFileHandle file, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "ioctl", SetLastError = true)]
    public static partial int ControlDevice(int descriptor, nuint request, void* argument);

    [LibraryImport(Library, EntryPoint = "poll", SetLastError = true)]
    public static partial int Poll(ref PollRequest request, nuint count, int milliseconds);

    [LibraryImport(Library, EntryPoint = "ptsname_r")]
    public static partial int TerminalName(int master, Span<byte> name, nint length);

    [LibraryImport(Library, EntryPoint = "unlockpt", SetLastError = true)]
    public static partial int UnlockTerminal(int master);

    [LibraryImport(Library, EntryPoint = "tcgetattr", SetLastError = true)]
    public static partial int GetTerminal(int descriptor, Span<byte> settings);

    [LibraryImport(Library, EntryPoint = "cfmakeraw")]
    public static partial void MakeRaw(Span<byte> settings);

    [LibraryImport(Library, EntryPoint = "tcsetattr", SetLastError = true)]
    public static partial int SetTerminal(int descriptor, int when, ReadOnlySpan<byte> settings);

    [LibraryImport(Library, EntryPoint = "clock_nanosleep")]
    public static partial int Sleep(int clock, int flags, in TimeSpec until, TimeSpec* remaining);

    [LibraryImport(Library, EntryPoint = "sched_setscheduler", SetLastError = true)]
    public static partial int SetScheduler(int thread, int policy, in int priority);

    [LibraryImport(Library, EntryPoint = "mlockall", SetLastError = true)]
    public static partial int LockMemory(int flags);

    [LibraryImport(Library, EntryPoint = "prctl")]
    public static partial int Control(int option, nuint value, nuint unused1, nuint unused2, nuint unused3);

    [LibraryImport(Library, EntryPoint = "kill")]
    public static partial int Signal(int process, int signal);

    [LibraryImport(Library, EntryPoint = "access", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Access(string path, int mode);

    [LibraryImport(Library, EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int GetStatus(int folder, string path, int flags, uint mask, Span<byte> status);

    /// <summary>The first field of struct group is its name.</summary>
    [LibraryImport(Library, EntryPoint = "getgrgid")]
    private static partial nint* GetGroup(uint id);

    [StructLayout(LayoutKind.Sequential)]
    internal record struct PollRequest(int Descriptor, short Wanted, short Happened);

    [StructLayout(LayoutKind.Sequential)]
    internal readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);
}
