namespace Chorus.Io.Serial;

/// <summary>
/// Opens each serial port once, however many units are on its bus, and closes it with the last of them.
/// </summary>
internal sealed class SharedPorts
{
    private readonly Dictionary<string, Port> ports = [];

    public Line Open(LineSettings settings)
    {
        if (!ports.TryGetValue(settings.Port, out var port) || port.Users == 0)
        {
            port = new Port(settings.Open());
            ports[settings.Port] = port;
        }

        port.Users++;
        return new Share(port);
    }

    /// <summary>An open port, and how many units hold it.</summary>
    private sealed record Port(Line Line)
    {
        public int Users { get; set; }
    }

    /// <summary>One unit's hold on a port.</summary>
    private sealed class Share(Port port) : Line
    {
        private bool isClosed;

        public override long QuietAt
        {
            get => port.Line.QuietAt;
            set => port.Line.QuietAt = value;
        }

        public override int Read(Span<byte> buffer, int milliseconds) => port.Line.Read(buffer, milliseconds);

        public override bool Write(ReadOnlySpan<byte> bytes) => port.Line.Write(bytes);

        public override void Dispose()
        {
            if (isClosed)
            {
                return;
            }

            isClosed = true;
            port.Users--;
            if (port.Users == 0)
            {
                port.Line.Dispose();
            }
        }
    }
}
