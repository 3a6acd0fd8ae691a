using Chorus.Protocol.Wire;

namespace Chorus.Simulation;

/// <summary>What the network does to each message. Delays that differ reorder them.</summary>
internal sealed record Weather(double Loss, double Duplication, double LeastDelaySeconds, double MostDelaySeconds)
{
    /// <summary>The share of messages that turn up many seconds late.</summary>
    public double Stragglers { get; init; }

    public static Weather Calm(double hopSeconds) => new(0, 0, hopSeconds, hopSeconds);
}

/// <summary>A broker and its clients in simulated time, with retained states and last wills. The seed decides everything.</summary>
internal sealed class SimNetwork(Random random)
{
    private static readonly TimeSpan TickPeriod = TimeSpan.FromMilliseconds(100);

    private readonly PriorityQueue<Action, (TimeSpan At, long Order)> agenda = new();
    private readonly Dictionary<string, Endpoint> endpoints = [];
    private readonly Dictionary<string, byte[]> retained = [];
    private readonly HashSet<string> cutOff = [];
    private long order;
    private bool brokerIsUp = true;

    public TimeSpan Now { get; private set; }

    public Weather Weather { get; set; } = Weather.Calm(0.001);

    /// <summary>Sees every packet as it is sent, with its sender and receiver.</summary>
    public Action<string, string, byte[]>? Tap { get; set; }

    /// <summary>Changes packets as they are sent, to plant a bug.</summary>
    public Func<Packet, Packet> Tamper { get; set; } = packet => packet;

    public bool CarriesStates { get; set; } = true;

    /// <summary>Runs after every event.</summary>
    public Action? Watch { get; set; }

    public void After(TimeSpan delay, Action action) => agenda.Enqueue(action, (Now + delay, order++));

    /// <param name="failed">Hears of the exception that ends the node.</param>
    public Endpoint Attach(string name, Func<Endpoint, INode> create, Action<Exception> failed)
    {
        var endpoint = endpoints[name] = new Endpoint(this, name, failed);
        endpoint.Node = create(endpoint);
        Relink(endpoint);
        Tick();
        return endpoint;

        void Tick()
        {
            if (endpoint.Node is not null)
            {
                endpoint.Wake();
                After(TickPeriod, Tick);
            }
        }
    }

    /// <summary>Ends a node at once, as a power cut or a kill does.</summary>
    public void Kill(string name)
    {
        if (endpoints.Remove(name, out var endpoint))
        {
            endpoint.Node = null;
            Post(NodeName.Operator, new PresenceChanged(name, Online: false));
        }
    }

    public void SetCutOff(string name, bool isCutOff)
    {
        _ = isCutOff ? cutOff.Add(name) : cutOff.Remove(name);
        if (endpoints.TryGetValue(name, out var endpoint))
        {
            Relink(endpoint);
        }
    }

    /// <summary>A broker that stops forgets what it retained.</summary>
    public void SetBroker(bool up)
    {
        brokerIsUp = up;
        retained.Clear();
        endpoints.Values.ToList().ForEach(Relink);
    }

    public void Inject(string to, LinkEvent happened) => Post(to, happened);

    /// <summary>False if the time ran out first.</summary>
    public bool RunUntil(Func<bool> done, TimeSpan limit)
    {
        var end = Now + limit;
        while (!done() && agenda.TryPeek(out var action, out var when) && when.At <= end)
        {
            agenda.Dequeue();
            Now = when.At;
            action();
            Watch?.Invoke();
        }

        Now = done() ? Now : end;
        return done();
    }

    private bool IsLinked(string name) => brokerIsUp && !cutOff.Contains(name);

    private void Relink(Endpoint endpoint)
    {
        bool up = IsLinked(endpoint.Name);
        After(TimeSpan.Zero, () => endpoint.Deliver(new LinkChanged(up)));
        foreach (var (board, json) in up ? retained : [])
        {
            Post(endpoint.Name, new StateArrived(board, json));
        }
    }

    private void Post(string to, LinkEvent happened)
    {
        for (int copies = random.NextDouble() < Weather.Loss ? 0 : random.NextDouble() < Weather.Duplication ? 2 : 1; copies > 0; copies--)
        {
            double delay = random.NextDouble() < Weather.Stragglers ? 30 * random.NextDouble()
                : Weather.LeastDelaySeconds + random.NextDouble() * (Weather.MostDelaySeconds - Weather.LeastDelaySeconds);
            After(TimeSpan.FromSeconds(delay), () => (IsLinked(to) ? endpoints.GetValueOrDefault(to) : null)?.Deliver(happened));
        }
    }

    internal sealed class Endpoint(SimNetwork network, string name, Action<Exception> failed) : IOutbox
    {
        private bool stepIsDue;

        public string Name => name;

        public INode? Node { get; set; }

        /// <summary>Each node's clock has its own origin, and may jump ahead, as after a suspension.</summary>
        public TimeSpan ClockOffset { get; set; }

        public TimeSpan Now => network.Now + ClockOffset;

        public void Send(string to, Packet packet)
        {
            byte[] bytes = network.Tamper(packet).Encode();
            network.Tap?.Invoke(name, to, bytes);
            if (network.IsLinked(name) && Packet.TryDecode(bytes) is { } decoded)
            {
                network.Post(to, new PacketArrived(name, decoded));
            }
        }

        public void Announce(Bulletin bulletin, byte[] json)
        {
            if (bulletin == Bulletin.State && network.CarriesStates && network.IsLinked(name))
            {
                network.retained[name] = json;
                foreach (string peer in network.endpoints.Keys)
                {
                    network.Post(peer, new StateArrived(name, json));
                }
            }
        }

        public void Deliver(LinkEvent happened)
        {
            Guard(() => Node?.Handle(happened, Now));
            Wake();
        }

        /// <summary>Steps the node once the other events of this instant are in, as the MQTT link does.</summary>
        public void Wake()
        {
            if (!stepIsDue)
            {
                stepIsDue = true;
                network.After(TimeSpan.Zero, () => Guard(() =>
                {
                    stepIsDue = false;
                    if (Node?.Step(Now) == true)
                    {
                        Wake();
                    }
                }));
            }
        }

        private void Guard(Action action)
        {
            try
            {
                action();
            }
            catch (Exception e)
            {
                network.Kill(name);
                failed(e);
            }
        }
    }
}
