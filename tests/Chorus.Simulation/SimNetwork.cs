using Chorus.Protocol.Wire;

namespace Chorus.Simulation;

/// <summary>What the network does to each message. Delays that differ reorder them.</summary>
internal sealed record Weather(double Loss, double Duplication, double LeastDelaySeconds, double MostDelaySeconds)
{
    /// <summary>The share of messages that turn up many seconds late.</summary>
    public double Stragglers { get; init; }

    public static Weather Calm(double hopSeconds) => new(0, 0, hopSeconds, hopSeconds);
}

/// <summary>
/// A broker and its clients in simulated time, with subscriptions, retained states and last wills. The seed decides
/// everything.
/// </summary>
internal sealed class SimNetwork(Random random)
{
    private const double LongestStraggleSeconds = 30;

    private readonly PriorityQueue<Action, (TimeSpan At, long Order)> agenda = new();
    private readonly List<SimEndpoint> endpoints = [];
    private readonly Dictionary<string, byte[]> retained = [];
    private readonly HashSet<string> cutOff = [];
    private long order;
    private bool brokerIsUp = true;

    public TimeSpan Now { get; private set; }

    public Weather Weather { get; set; } = Weather.Calm(0.001);

    /// <summary>When a message was last lost, or the last straggler arrives.</summary>
    public TimeSpan UnreliableUntil { get; private set; }

    /// <summary>Sees every packet as it is sent, with its sender and receiver.</summary>
    public Action<string, string, byte[]>? Tap { get; set; }

    /// <summary>Changes packets as they are sent, to plant a bug.</summary>
    public Func<Packet, Packet> Tamper { get; set; } = packet => packet;

    public bool CarriesStates { get; set; } = true;

    /// <summary>
    /// Of two clients with one name only the later hears anything, and nothing of the other. This plants a bug.
    /// </summary>
    public bool HidesTwins { get; set; }

    /// <summary>The states that the broker has taken, and those that it has handed on.</summary>
    public (long Published, long Delivered, long Bytes) StateTraffic { get; private set; }

    /// <summary>Runs after the events of every instant.</summary>
    public Action? Watch { get; set; }

    public void After(TimeSpan delay, Action action)
    {
        agenda.Enqueue(action, (Now + delay, order));
        order++;
    }

    /// <param name="failed">Hears of the exception that ends the node.</param>
    public SimEndpoint Attach(string name, Func<SimEndpoint, INode> create, Action<Exception> failed)
    {
        var endpoint = new SimEndpoint(this, name, failed);
        endpoints.Add(endpoint);
        endpoint.Start(create(endpoint));
        Relink(endpoint);
        return endpoint;
    }

    /// <summary>Ends a node at once, as a power cut or a kill does.</summary>
    public void Kill(string name) => Named(name).ForEach(Kill);

    public void Kill(SimEndpoint endpoint)
    {
        if (endpoints.Remove(endpoint))
        {
            endpoint.End();
            Post(NodeName.Operator, new PresenceChanged(endpoint.Name, Online: Named(endpoint.Name).Count > 0));
        }
    }

    public void SetCutOff(string name, bool isCutOff)
    {
        if (isCutOff ? cutOff.Add(name) : cutOff.Remove(name))
        {
            Named(name).ForEach(Relink);
        }
    }

    /// <summary>A broker that stops forgets what it retained.</summary>
    public void SetBroker(bool up)
    {
        if (brokerIsUp != up)
        {
            brokerIsUp = up;
            retained.Clear();
            endpoints.ToList().ForEach(Relink);
        }
    }

    public bool IsLinked(string name) => brokerIsUp && !cutOff.Contains(name);

    /// <summary>False if the time ran out first.</summary>
    public bool RunUntil(Func<bool> done, TimeSpan limit)
    {
        var end = Now + limit;
        while (!done() && agenda.TryPeek(out var action, out var when) && when.At <= end)
        {
            agenda.Dequeue();
            Now = when.At;
            action();
            if (!agenda.TryPeek(out _, out var next) || next.At > Now)
            {
                Watch?.Invoke();
            }
        }

        Now = done() ? Now : end;
        return done();
    }

    public void Send(SimEndpoint from, string to, Packet packet)
    {
        byte[] bytes = Tamper(packet).Encode();
        Tap?.Invoke(from.Name, to, bytes);
        if (Reaches(from) && Packet.TryDecode(bytes) is { } decoded)
        {
            Post(to, new PacketArrived(from.Name, decoded));
        }
    }

    public void PublishState(SimEndpoint from, byte[] json)
    {
        if (!Reaches(from))
        {
            return;
        }

        Post(from, new StateAcknowledged());
        if (!CarriesStates)
        {
            return;
        }

        retained[from.Name] = json;
        var followers = endpoints.FindAll(endpoint => endpoint.Follows(from.Name));
        followers.ForEach(follower => Post(follower, new StateArrived(from.Name, json)));
        var (published, delivered, bytes) = StateTraffic;
        StateTraffic = (published + 1, delivered + followers.Count, bytes + json.Length * (1L + followers.Count));
    }

    /// <summary>What a new subscription brings.</summary>
    public void HandOverRetained(SimEndpoint to, Func<string, bool> isNew)
    {
        foreach (var (node, json) in retained.Where(state => Reaches(to) && to.Follows(state.Key) && isNew(state.Key)))
        {
            Post(to, new StateArrived(node, json, IsRetained: true));
        }
    }

    private List<SimEndpoint> Named(string name) => endpoints.FindAll(endpoint => endpoint.Name == name);

    private bool Reaches(SimEndpoint endpoint) =>
        IsLinked(endpoint.Name) && (!HidesTwins || Named(endpoint.Name).LastOrDefault() == endpoint);

    private void Relink(SimEndpoint endpoint)
    {
        bool up = IsLinked(endpoint.Name);
        After(TimeSpan.Zero, () => endpoint.Deliver(new LinkChanged(up)));
        HandOverRetained(endpoint, _ => true);
    }

    private void Post(string to, LinkEvent happened) =>
        Carry(() => Named(to).ForEach(endpoint => Arrive(endpoint, happened)));

    private void Post(SimEndpoint to, LinkEvent happened) => Carry(() => Arrive(to, happened));

    private void Arrive(SimEndpoint endpoint, LinkEvent happened)
    {
        if (Reaches(endpoint))
        {
            endpoint.Deliver(happened);
        }
    }

    private void Carry(Action arrive)
    {
        if (random.NextDouble() < Weather.Loss)
        {
            NoteUnreliable(Now);
            return;
        }

        for (int copies = random.NextDouble() < Weather.Duplication ? 2 : 1; copies > 0; copies--)
        {
            double spread = Weather.MostDelaySeconds - Weather.LeastDelaySeconds;
            var delay = TimeSpan.FromSeconds(Weather.LeastDelaySeconds + spread * random.NextDouble());
            if (random.NextDouble() < Weather.Stragglers)
            {
                delay = TimeSpan.FromSeconds(LongestStraggleSeconds * random.NextDouble());
                NoteUnreliable(Now + delay);
            }

            After(delay, arrive);
        }
    }

    private void NoteUnreliable(TimeSpan until) => UnreliableUntil = until > UnreliableUntil ? until : UnreliableUntil;
}
