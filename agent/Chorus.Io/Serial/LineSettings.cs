using System.IO.Ports;
using System.Net.Sockets;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Io.Native;
using Chorus.Model;

namespace Chorus.Io.Serial;

/// <summary>A serial port, or tcp://HOST:PORT.</summary>
/// <param name="Direct">Use the descriptor itself on Linux, not <see cref="SerialPort"/>'s stream.</param>
internal sealed record LineSettings(string Port, int Baud, Parity Parity, int StopBits, int TimeoutMilliseconds, bool Direct)
{
    private static readonly TimeSpan ConnectTime = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Raise DTR and RTS. A board with its own USB sends nothing without them, but an RS-485 converter may take them to
    /// mean "send".
    /// </summary>
    public bool SignalsReady { get; init; }

    /// <summary>What all devices on one port must have in common.</summary>
    public string Framing => $"{Baud} baud 8{$"{Parity}"[0]}{StopBits}{(Direct ? "" : ", direct = false")}";

    public Uri? Tcp =>
        Port.StartsWith("tcp://", StringComparison.OrdinalIgnoreCase) && Uri.TryCreate(Port, UriKind.Absolute, out var uri) && uri.Port > 0 ? uri : null;

    public static LineSettings Read(TomlSection table)
    {
        var settings = new LineSettings(
            table.Text("port"),
            table.Integer("baud", 300, 12_000_000, 115_200),
            table.Choice("parity", ["none", "even", "odd"], "none") switch { "even" => Parity.Even, "odd" => Parity.Odd, _ => Parity.None },
            table.Integer("stop_bits", 1, 2, 1),
            table.Integer("timeout_ms", 1, 600_000, 50),
            table.Flag("direct", true));
        return settings.Port.Length > 0 && (settings.Tcp is not null || !settings.Port.Contains("://", StringComparison.Ordinal))
            ? settings
            : throw table.Error("port", $"{Wording.Quote(settings.Port)} is neither a serial port nor tcp://HOST:PORT.");
    }

    public Line Open() => Tcp is { } address ? Connect(address) : OpenPort();

    private static SocketLine Connect(Uri address)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            using var limit = new CancellationTokenSource(ConnectTime);
            socket.ConnectAsync(address.IdnHost, address.Port, limit.Token).AsTask().GetAwaiter().GetResult();
            return new SocketLine(socket);
        }
        catch (Exception e) when (e is SocketException or OperationCanceledException)
        {
            socket.Dispose();
            throw new IOException($"{address.Authority} does not accept a connection{(e is SocketException ? $" ({e.Message})" : "")}.");
        }
    }

    private Line OpenPort()
    {
        if (!OperatingSystem.IsWindows() && !File.Exists(Port))
        {
            throw new IOException($"there is no port {Port}.");
        }

        DeviceFile.RequireAccess(Port, "dialout");

        // SerialPort opens the port for itself alone, so the second descriptor comes first. Both then share its settings.
        int descriptor = Direct && OperatingSystem.IsLinux()
            ? Libc.Open(Port, Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec) : -1;
        var port = new SerialPort(Port, Baud, Parity, 8, StopBits == 2 ? System.IO.Ports.StopBits.Two : System.IO.Ports.StopBits.One)
        {
            WriteTimeout = TimeoutMilliseconds,
        };
        try
        {
            port.Open();
            SignalReady(port);
            ShortenLatency();
            return descriptor < 0 ? new PortLine(port) : new DescriptorLine(descriptor, Close);
        }
        catch
        {
            Close();
            throw;
        }

        void Close()
        {
            port.Dispose();
            _ = descriptor < 0 ? 0 : Libc.Close(descriptor);
            descriptor = -1;
        }
    }

    private void SignalReady(SerialPort port)
    {
        try
        {
            // In this order, since RTS alone holds an ESP32 in reset.
            port.DtrEnable = SignalsReady;
            port.RtsEnable = SignalsReady;
        }
        catch (IOException)
        {
            // A pseudo-terminal has no such lines.
        }
    }

    /// <summary>
    /// An FTDI adapter holds bytes back for 16 ms unless told otherwise. The packaged udev rule does this where we may
    /// not.
    /// </summary>
    private void ShortenLatency()
    {
        try
        {
            string name = Path.GetFileName(File.ResolveLinkTarget(Port, returnFinalTarget: true)?.FullName ?? Port);
            string timer = $"/sys/bus/usb-serial/devices/{name}/latency_timer";
            if (File.Exists(timer))
            {
                File.WriteAllText(timer, "1");
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The latency is measured before arming either way.
        }
    }
}
