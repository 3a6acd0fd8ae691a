using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Chorus.Protocol.Roles;

/// <summary>
/// The result of a role's async method. It lets the compiler build the role's state machine from sequential code.
/// Unlike a Task it never involves a thread, a timer or a context: it runs only inside <see cref="RoleHost.Work"/>,
/// when its message is there.
/// </summary>
[AsyncMethodBuilder(typeof(RoutineBuilder))]
public class Routine : INotifyCompletion
{
    private Action? resume;
    private Action? continuation;
    private ExceptionDispatchInfo? failure;

    /// <summary>For work that had nothing to wait for.</summary>
    public static Routine Completed { get; } = new() { IsCompleted = true };

    public bool IsCompleted { get; private set; }

    public Routine GetAwaiter() => this;

    public void GetResult() => failure?.Throw();

    public void OnCompleted(Action continuation) => this.continuation = continuation;

    /// <summary>Moves the state machine to the heap at its first suspension.</summary>
    public Action Resumption<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine => resume ??= ((IAsyncStateMachine)machine).MoveNext;

    public void Complete(Exception? exception)
    {
        failure = exception is null ? null : ExceptionDispatchInfo.Capture(exception);
        IsCompleted = true;
        continuation?.Invoke();
    }
}

/// <summary>A routine with a result.</summary>
[AsyncMethodBuilder(typeof(RoutineBuilder<>))]
public sealed class Routine<T> : Routine
    where T : class
{
    public T? Value { get; set; }

    public new Routine<T> GetAwaiter() => this;

    public new T GetResult()
    {
        base.GetResult();
        return Value ?? throw new InvalidOperationException("The routine has not finished.");
    }
}
