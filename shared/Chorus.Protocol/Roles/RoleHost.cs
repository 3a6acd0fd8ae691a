using System.Runtime.CompilerServices;

namespace Chorus.Protocol.Roles;

/// <summary>
/// Runs a set of roles on the caller's thread. Messages between them stay inside; the others go to
/// <paramref name="sendAway"/>.
/// </summary>
public sealed class RoleHost(Action<Message> sendAway)
{
    private readonly Dictionary<int, Role> roles = [];
    private readonly Stack<Action> ready = new();
    private bool paused;

    public bool HasWork => ready.Count > 0;

    public void Add(Role role)
    {
        role.Host = this;
        roles.Add(role.Address, role);
        Schedule(() =>
        {
            // Waiting for the result makes a role's exception come out of Work.
            var routine = role.Run();
            if (routine.IsCompleted)
            {
                routine.GetResult();
            }
            else
            {
                routine.OnCompleted(() => Schedule(routine.GetResult));
            }
        });
    }

    public Role? Find(int address) => roles.GetValueOrDefault(address);

    public void Deliver(Message message)
    {
        var receiver = Find(message.To) ?? throw new ProtocolException($"Role {message.To} is not here.");
        receiver.Peer(message.From).Deliver(message);
    }

    /// <summary>
    /// Runs roles until all wait for a message, or one pauses. The last woken runs first, while its message is in the
    /// cache.
    /// </summary>
    public void Work()
    {
        paused = false;
        while (!paused && ready.TryPop(out var resume))
        {
            resume();
        }
    }

    /// <summary>
    /// Awaited within long computations, so that the caller of <see cref="Work"/> can answer its peers meanwhile.
    /// </summary>
    public Pause Yield() => new(this);

    public void SendAway(Message message) => sendAway(message);

    public void Schedule(Action resume) => ready.Push(resume);

    /// <summary>What <see cref="Yield"/> waits for: the next call of <see cref="Work"/>.</summary>
    public sealed class Pause(RoleHost host) : INotifyCompletion
    {
        public bool IsCompleted => host.paused;

        public Pause GetAwaiter() => this;

        public void OnCompleted(Action continuation)
        {
            host.paused = true;
            host.Schedule(continuation);
        }

        public void GetResult() => host.paused = false;
    }
}
