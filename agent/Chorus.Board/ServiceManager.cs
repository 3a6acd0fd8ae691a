using System.Net.Sockets;
using Chorus.Board.Control;
using Chorus.Board.Safety;
using Chorus.Protocol.Mqtt;

namespace Chorus.Board;

/// <summary>
/// Tells systemd that the agent is up, and feeds its watchdog for as long as the control loop ticks (sd_notify(3)).
/// A timer does the feeding, because the network thread may be waiting for the disk.
/// </summary>
public sealed class ServiceManager : IDisposable
{
    private static readonly TimeSpan FeedPeriod = TimeSpan.FromMilliseconds(500);

    /// <summary>The loop hangs once a tick is this late.</summary>
    private static readonly TimeSpan HangAllowance = TimeSpan.FromSeconds(1);

    private readonly Socket? socket;
    private readonly UnixDomainSocketEndPoint? address;
    private readonly LoopMonitor? monitor;
    private Timer? timer;

    public ServiceManager(Controller? controller, LoopSettings loop)
    {
        monitor = controller is null ? null : new LoopMonitor(controller, loop);
        if (Environment.GetEnvironmentVariable("NOTIFY_SOCKET") is { Length: > 0 } path)
        {
            address = new UnixDomainSocketEndPoint(path[0] == '@' ? $"\0{path[1..]}" : path);
            socket = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { Blocking = false };
        }
    }

    /// <summary>Called once the agent is running; later calls do nothing.</summary>
    public void Notify()
    {
        if (socket is not null && timer is null)
        {
            Send("READY=1"u8);
            timer = new Timer(_ => Feed(), null, TimeSpan.Zero, FeedPeriod);
        }
    }

    public void Dispose()
    {
        timer?.Dispose();
        socket?.Dispose();
    }

    private void Feed()
    {
        bool hangs = monitor is not null && monitor.Hangs(MqttLink.Now, HangAllowance);
        if (!hangs)
        {
            Send("WATCHDOG=1"u8);
        }
    }

    private void Send(ReadOnlySpan<byte> state)
    {
        if (socket is null || address is null)
        {
            return;
        }

        try
        {
            socket.SendTo(state, address);
        }
        catch (Exception e) when (e is SocketException or ObjectDisposedException)
        {
            // If this goes on, systemd restarts the agent, which is the right remedy.
        }
    }
}
