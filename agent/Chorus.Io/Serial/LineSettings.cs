using System.IO.Ports;
using System.Net.Sockets;
using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Io.Native;
using Chorus.Model;

namespace Chorus.Io.Serial;

/// <summary>A serial port, or tcp://HOST:PORT.</summary>
/// <param name="Direct">Use the descriptor itself on Linux, not <see cref="SerialPort"/>'s stream.</param>
public sealed record LineSettings(
    string Port,
    int Baud,
    Parity Parity,
    int StopBits,
    int TimeoutMilliseconds,
    bool Direct)
{
    private const int DataBits = 8;

    private static readonly TimeSpan ConnectTime = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Raise DTR and RTS. A board with its own USB sends nothing without them, but an RS-485 converter may take them to
    /// mean "send".
    /// </summary>
    public bool SignalsReady { get; init; }

    /// <summary>What all devices on one port must have in common.</summary>
    public string Framing
    {
        get
        {
            char parityLetter = Parity.ToString()[0];
            string path = Direct ? "" : ", direct = false";
            return $"{Baud} baud {DataBits}{parityLetter}{StopBits}{path}";
        }
    }

    /// <summary>Null for a serial port.</summary>
    public Uri? Tcp
    {
        get
        {
            if (!Port.StartsWith("tcp://", StringComparison.OrdinalIgnoreCase))
            {
                return null;
            }

            return Uri.TryCreate(Port, UriKind.Absolute, out var address) && address.Port > 0 ? address : null;
        }
    }

    public static LineSettings Read(TomlSection table)
    {
        var settings = new LineSettings(
            table.Text("port"),
            table.Integer("baud", 300, 12_000_000, 115_200),
            ReadParity(table),
            table.Integer("stop_bits", 1, 2, 1),
            table.Integer("timeout_ms", 1, 600_000, 50),
            table.Flag("direct", true));
        bool isSerialPort = settings.Port.Length > 0 && !settings.Port.Contains("://", StringComparison.Ordinal);
        if (!isSerialPort && settings.Tcp is null)
        {
            throw table.Error("port", $"{Wording.Quote(settings.Port)} is neither a serial port nor tcp://HOST:PORT.");
        }

        return settings;
    }

    public Line Open() => Tcp is { } address ? Connect(address) : OpenPort();

    private static Parity ReadParity(TomlSection table) =>
        table.Choice("parity", ["none", "even", "odd"], "none") switch
        {
            "even" => Parity.Even,
            "odd" => Parity.Odd,
            _ => Parity.None,
        };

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
            string reason = e is SocketException ? $" ({e.Message})" : "";
            throw new IOException($"{address.Authority} does not accept a connection{reason}.");
        }
    }

    private Line OpenPort()
    {
        if (!OperatingSystem.IsWindows() && !File.Exists(Port))
        {
            throw new IOException($"there is no port {Port}.");
        }

        DeviceFile.RequireAccess(Port, "dialout");

        // SerialPort opens the port for itself alone, so the second descriptor comes first. Both then share its
        // settings.
        const int Flags = Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec;
        int descriptor = Direct && OperatingSystem.IsLinux() ? Libc.Open(Port, Flags) : -1;
        var stopBits = StopBits == 2 ? System.IO.Ports.StopBits.Two : System.IO.Ports.StopBits.One;
        var port = new SerialPort(Port, Baud, Parity, DataBits, stopBits) { WriteTimeout = TimeoutMilliseconds };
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
            if (descriptor >= 0)
            {
                _ = Libc.Close(descriptor);
                descriptor = -1;
            }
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
            string device = File.ResolveLinkTarget(Port, returnFinalTarget: true)?.FullName ?? Port;
            string timer = $"/sys/bus/usb-serial/devices/{Path.GetFileName(device)}/latency_timer";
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
