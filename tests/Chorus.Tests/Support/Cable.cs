using System.Net;
using System.Net.Sockets;

namespace Chorus.Tests.Support;

/// <summary>
/// A TCP relay on loopback that can be pulled or slowed. Like a real cable, a pulled one closes nothing.
/// </summary>
internal sealed class Cable : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly int farPort;
    private volatile bool isPulled;
    private volatile bool isDisposed;
    private volatile int delayMilliseconds;

    public Cable(int farPort)
    {
        this.farPort = farPort;
        listener.Start();
        var server = listener.Server;
        Spawn(() => Accept(server));
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public bool IsPulled { get => isPulled; set => isPulled = value; }

    /// <summary>In each direction.</summary>
    public int DelayMilliseconds { get => delayMilliseconds; set => delayMilliseconds = value; }

    public void Dispose()
    {
        isDisposed = true;
        listener.Dispose();
    }

    /// <summary>The tests block the thread pool, which would show as latency.</summary>
    private static void Spawn(Action work, params Socket[] closedAfterwards)
    {
        var thread = new Thread(() =>
        {
            try
            {
                work();
            }
            catch (Exception e) when (e is SocketException or ObjectDisposedException)
            {
                // One end has hung up.
            }

            Array.ForEach(closedAfterwards, socket => socket.Dispose());
        });
        thread.IsBackground = true;
        thread.Start();
    }

    private void Accept(Socket server)
    {
        while (!isDisposed)
        {
            var near = server.Accept();
            near.NoDelay = true;
            var far = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            Spawn(() => Join(near, far), near, far);
        }
    }

    private void Join(Socket near, Socket far)
    {
        far.Connect(IPAddress.Loopback, farPort);
        Spawn(() => Carry(far, near), near, far);
        Carry(near, far);
    }

    private void Carry(Socket from, Socket to)
    {
        byte[] buffer = new byte[4096];
        for (int count = 1; count > 0;)
        {
            count = from.Receive(buffer);
            Thread.Sleep(delayMilliseconds);
            while (isPulled && !isDisposed)
            {
                Thread.Sleep(20);
            }

            to.Send(buffer.AsSpan(0, count));
        }
    }
}
