using System.Net;
using System.Net.Sockets;

namespace Chorus.Tests.Support;

/// <summary>A Mosquitto of the test's own, on loopback.</summary>
internal sealed class Mosquitto : IDisposable
{
    private readonly string configuration;
    private Child process;

    public Mosquitto(string configuration, int port)
    {
        this.configuration = configuration;
        Port = port;
        process = Launch();
    }

    public int Port { get; }

    /// <summary>How many clients have connected since it started.</summary>
    public int Connections => process.Text.Split("New client connected").Length - 1;

    public string Url => $"mqtt://127.0.0.1:{Port}";

    public static Mosquitto Open(Scratch scratch, bool noDelay = true)
    {
        int port = FreePort();
        string noDelayText = noDelay ? "true" : "false";
        string settings = $"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay {noDelayText}\n";
        return new Mosquitto(scratch.Write("mosquitto.conf", settings), port);
    }

    public static int FreePort()
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return Assert.IsType<IPEndPoint>(socket.LocalEndPoint).Port;
    }

    public void Kill() => process.Kill();

    public void Signal(int signal) => process.Signal(signal);

    public void Restart()
    {
        process.Dispose();
        process = Launch();
    }

    public void Dispose() => process.Dispose();

    private Child Launch()
    {
        var child = new Child([Need.Program("mosquitto"), "-c", configuration], Path.GetDirectoryName(configuration));
        child.WaitFor(" running");
        return child;
    }
}
