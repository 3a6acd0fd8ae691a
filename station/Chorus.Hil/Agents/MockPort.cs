using System.Net;
using System.Net.Sockets;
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
            (Name, line) = PseudoTerminal.Open();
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
}
