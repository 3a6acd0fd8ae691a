using System.Collections.Concurrent;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;

namespace Chorus.Board.Hosting;

/// <summary>
/// Hosts a board's runs on a thread of their own, so that no solve, however long, delays a heartbeat or a stop.
/// </summary>
internal sealed class RunThread : INode, IDisposable
{
    /// <summary>What does not fit is dropped, and sent again by its stream.</summary>
    private const int QueueLength = 50_000;
    private const int TickMilliseconds = 50;

    private readonly ConcurrentQueue<LinkEvent> events = new();

    /// <summary>A monitor, since its waits do not spin and take the core from the control loop.</summary>
    private readonly object gate = new();
    private volatile bool stopping;

    /// <param name="stepped">Called after each step, which may have left packets to be published.</param>
    public RunThread(RunService service, Action stepped) =>
        new Thread(() => Run(service, stepped)) { Name = "runs", IsBackground = true }.Start();

    public void Handle(LinkEvent happened, TimeSpan now)
    {
        bool isOfRun = happened is PacketArrived { Packet.Kind: PacketKind.Stream };
        if (happened is LinkChanged || (isOfRun && events.Count < QueueLength))
        {
            events.Enqueue(happened);
        }
    }

    public bool Step(TimeSpan now)
    {
        if (!events.IsEmpty)
        {
            Wake();
        }

        return false;
    }

    public void Dispose()
    {
        stopping = true;
        Wake();
    }

    private void Wake()
    {
        lock (gate)
        {
            Monitor.Pulse(gate);
        }
    }

    private void Run(RunService service, Action stepped)
    {
        bool busy = false;
        while (!stopping)
        {
            lock (gate)
            {
                if (!busy && !stopping && events.IsEmpty)
                {
                    Monitor.Wait(gate, service.IsIdle ? Timeout.Infinite : TickMilliseconds);
                }
            }

            while (events.TryDequeue(out var happened))
            {
                service.Handle(happened, MqttLink.Now);
            }

            busy = service.Step(MqttLink.Now);
            stepped();
        }
    }
}
