using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Chorus.Io.Native;

/// <summary>
/// The Linux calls that .NET does not offer without allocation or delay. The constants are the same on x64 and Arm.
/// </summary>
internal static unsafe partial class Libc
{
    public const int ReadOnly = 0; // O_RDONLY
    public const int WriteOnly = 1; // O_WRONLY
    public const int ReadWrite = 2; // O_RDWR
    public const int NoControllingTerminal = 0x100; // O_NOCTTY
    public const int NonBlocking = 0x800; // O_NONBLOCK
    public const int CloseOnExec = 0x80000; // O_CLOEXEC

    public const int Interrupted = 4; // EINTR
    public const int TryAgain = 11; // EAGAIN

    public const short PollIn = 1; // POLLIN
    public const short PollOut = 4; // POLLOUT

    public const int MonotonicClock = 1; // CLOCK_MONOTONIC
    public const int AbsoluteTime = 1; // TIMER_ABSTIME

    public const int SchedulerFifo = 1; // SCHED_FIFO
    public const int LockCurrent = 1; // MCL_CURRENT
    public const int LockFuture = 2; // MCL_FUTURE
    public const int LockOnFault = 4; // MCL_ONFAULT
    public const int SetTimerSlack = 29; // PR_SET_TIMERSLACK

    public const int Terminate = 15; // SIGTERM

    private const string Library = "libc";

    public static IOException Error(string what) => new($"{what}: {Marshal.GetLastPInvokeErrorMessage()}.");

    public static SafeFileHandle OpenHandle(string path, int flags)
    {
        int descriptor = Open(path, flags | CloseOnExec);
        if (descriptor < 0)
        {
            throw Error($"{path} cannot be opened");
        }

        return new SafeFileHandle(descriptor, ownsHandle: true);
    }

    public static bool MayWrite(string path)
    {
        const int Writable = 2; // W_OK
        return Access(path, Writable) == 0;
    }

    /// <summary>The name of the group that owns a file; null if it cannot be found.</summary>
    public static string? GroupOf(string path)
    {
        // Unlike struct stat, struct statx is the same on every processor.
        const int WorkingFolder = -100; // AT_FDCWD
        const int WantGroup = 0x10; // STATX_GID
        const int StatusBytes = 256;
        const int GroupOffset = 24;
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

    /// <summary>struct pollfd</summary>
    [StructLayout(LayoutKind.Sequential)]
    public record struct PollRequest(int Descriptor, short Wanted, short Happened);

    /// <summary>struct timespec</summary>
    [StructLayout(LayoutKind.Sequential)]
    public readonly record struct TimeSpec(nint Seconds, nint Nanoseconds);
}
