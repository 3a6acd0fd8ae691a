using System.IO.Ports;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Chorus.Io.Native;

namespace Chorus.Io.Serial;

/// <summary>A stream of bytes on which no call waits longer than it is told to.</summary>
public abstract class Line : IDisposable
{
    public const string Gone = "the port is gone (unplugged, or closed by the other end)";
    public const string Silent = "no answer in time";
    public const string Garbled = "its answer was garbled";

    /// <summary>
    /// False for an emulated line, on which what has not come never will, so that waiting is pointless.
    /// </summary>
    public virtual bool IsPhysical => true;

    /// <summary>The timestamp until which a bus must stay silent between two frames.</summary>
    public virtual long QuietAt { get; set; }

    /// <summary>The bytes read: zero if none came in time, and −1 if the line is gone.</summary>
    public abstract int Read(Span<byte> buffer, int milliseconds);

    /// <summary>False if the line is gone or will not take the bytes.</summary>
    public abstract bool Write(ReadOnlySpan<byte> bytes);

    public abstract void Dispose();
}

/// <summary>
/// The direct path on Linux: poll, read and write on a non-blocking descriptor, which allocate nothing.
/// </summary>
/// <param name="close">Releases whatever owns the descriptor.</param>
public sealed class DescriptorLine(int descriptor, Action close) : Line
{
    private const int WriteMilliseconds = 20;

    public override int Read(Span<byte> buffer, int milliseconds)
    {
        if (!Wait(Libc.PollIn, milliseconds))
        {
            return 0;
        }

        nint count = Libc.Read(descriptor, buffer, buffer.Length);
        if (count > 0)
        {
            return (int)count;
        }

        // Readable with nothing to read is how a hang-up shows.
        return count < 0 && IsErrorTransient() ? 0 : -1;
    }

    public override bool Write(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            nint count = Libc.Write(descriptor, bytes, bytes.Length);
            if (count > 0)
            {
                bytes = bytes[(int)count..];
            }
            else if (!IsErrorTransient() || !Wait(Libc.PollOut, WriteMilliseconds))
            {
                return false;
            }
        }

        return true;
    }

    public override void Dispose() => close();

    private static bool IsErrorTransient() => Marshal.GetLastPInvokeError() is Libc.TryAgain or Libc.Interrupted;

    private bool Wait(short wanted, int milliseconds)
    {
        var request = new Libc.PollRequest(descriptor, wanted, 0);
        return Libc.Poll(ref request, 1, milliseconds) > 0;
    }
}

/// <summary>The portable path for serial ports. It takes a millisecond or two for an exchange, and allocates.</summary>
internal sealed class PortLine(SerialPort port) : Line
{
    public override int Read(Span<byte> buffer, int milliseconds)
    {
        try
        {
            port.ReadTimeout = Math.Max(1, milliseconds);
            return milliseconds == 0 && port.BytesToRead == 0 ? 0 : port.BaseStream.Read(buffer);
        }
        catch (TimeoutException)
        {
            return 0;
        }
        catch (Exception e) when (MeansGone(e))
        {
            return -1;
        }
    }

    public override bool Write(ReadOnlySpan<byte> bytes)
    {
        try
        {
            port.BaseStream.Write(bytes);
            return true;
        }
        catch (Exception e) when (e is TimeoutException || MeansGone(e))
        {
            return false;
        }
    }

    public override void Dispose() => port.Dispose();

    private static bool MeansGone(Exception e) =>
        e is IOException or InvalidOperationException or UnauthorizedAccessException;
}

/// <summary>A TCP connection, on a socket that never blocks.</summary>
public sealed class SocketLine : Line
{
    private readonly Socket socket;

    public SocketLine(Socket socket)
    {
        this.socket = socket;
        socket.NoDelay = true;
        socket.Blocking = false;
    }

    public override int Read(Span<byte> buffer, int milliseconds)
    {
        if (!socket.Poll(milliseconds * 1000, SelectMode.SelectRead))
        {
            return 0;
        }

        int count = socket.Receive(buffer, SocketFlags.None, out var error);
        if (count > 0)
        {
            return count;
        }

        return error == SocketError.WouldBlock ? 0 : -1;
    }

    public override bool Write(ReadOnlySpan<byte> bytes) =>
        socket.Send(bytes, SocketFlags.None, out _) == bytes.Length;

    public override void Dispose() => socket.Dispose();
}
