using System.Net;
using System.Net.Sockets;
using System.Text;
using Chorus.Io.Native;
using Chorus.Io.Serial;

namespace Chorus.Hil.Agents;

/// <summary>
/// The mock's end of a board's serial cable: a pseudo-terminal, or loopback TCP where there are none.
/// </summary>
internal sealed class MockPort : IDisposable
{
    private readonly Socket? listener;
    private Line? line;

    public MockPort(bool tcp)
    {
        if (tcp)
        {
            listener = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            listener.Bind(new IPEndPoint(IPAddress.Loopback, 0));
            listener.Listen();
            Name = $"tcp://{listener.LocalEndPoint}";
        }
        else
        {
            (Name, line) = OpenTerminal();
        }
    }

    /// <summary>What a board file gives as the port.</summary>
    public string Name { get; }

    /// <summary>The line, once there is someone at its other end; null if nobody came in the time.</summary>
    public Line? Accept(int milliseconds)
    {
        if (line is null && listener is not null && listener.Poll(1000 * milliseconds, SelectMode.SelectRead))
        {
            line = new SocketLine(listener.Accept());
        }

        return line;
    }

    /// <summary>Closes the line. A TCP port then waits for the next connection.</summary>
    public void HangUp()
    {
        line?.Dispose();
        line = null;
    }

    public void Dispose()
    {
        HangUp();
        listener?.Dispose();
    }

    private static (string Name, Line Line) OpenTerminal()
    {
        const int Flags = Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec;
        Span<byte> buffer = stackalloc byte[256];
        int master = Libc.Open("/dev/ptmx", Flags);
        if (master < 0 || Libc.UnlockTerminal(master) != 0 || Libc.TerminalName(master, buffer, buffer.Length) != 0)
        {
            throw Libc.Error("A pseudo-terminal cannot be opened");
        }

        // While some process has the far end open, the near end does not read as hung up.
        string name = Encoding.UTF8.GetString(buffer[..buffer.IndexOf((byte)0)]);
        int far = Libc.Open(name, Flags);
        if (far < 0 || Libc.GetTerminal(far, buffer) != 0)
        {
            throw Libc.Error($"{name} cannot be opened");
        }

        Libc.MakeRaw(buffer);
        _ = Libc.SetTerminal(far, 0, buffer);
        return (name, new DescriptorLine(master, CloseBothEnds));

        void CloseBothEnds()
        {
            _ = Libc.Close(master);
            _ = Libc.Close(far);
        }
    }
}
