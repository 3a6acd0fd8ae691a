using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Chorus.Protocol.Roles;

/// <summary>The members that the compiler calls for an async method that returns a <see cref="Routine"/>.</summary>
[SuppressMessage("Performance", "CA1822", Justification = "The compiler requires instance members.")]
public sealed class RoutineBuilder
{
    public Routine Task { get; } = new();

    public static RoutineBuilder Create() => new();

    public void Start<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine => machine.MoveNext();

    public void SetStateMachine(IAsyncStateMachine machine) => throw new NotSupportedException();

    public void SetResult() => Task.Complete(null);

    public void SetException(Exception exception) => Task.Complete(exception);

    public void AwaitOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : INotifyCompletion
        where TMachine : IAsyncStateMachine => awaiter.OnCompleted(Task.Resumption(ref machine));

    /// <summary>Only a Task's awaiter comes here, and a role must not wait for one.</summary>
    public void AwaitUnsafeOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : ICriticalNotifyCompletion
        where TMachine : IAsyncStateMachine => throw new NotSupportedException();
}

/// <summary>As <see cref="RoutineBuilder"/>, for a routine with a result.</summary>
[SuppressMessage("Performance", "CA1822", Justification = "The compiler requires instance members.")]
public sealed class RoutineBuilder<T>
    where T : class
{
    public Routine<T> Task { get; } = new();

    [SuppressMessage("Design", "CA1000", Justification = "The compiler calls it by this name.")]
    public static RoutineBuilder<T> Create() => new();

    public void Start<TMachine>(ref TMachine machine)
        where TMachine : IAsyncStateMachine => machine.MoveNext();

    public void SetStateMachine(IAsyncStateMachine machine) => throw new NotSupportedException();

    public void SetResult(T value)
    {
        Task.Value = value;
        Task.Complete(null);
    }

    public void SetException(Exception exception) => Task.Complete(exception);

    public void AwaitOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : INotifyCompletion
        where TMachine : IAsyncStateMachine => awaiter.OnCompleted(Task.Resumption(ref machine));

    public void AwaitUnsafeOnCompleted<TAwaiter, TMachine>(ref TAwaiter awaiter, ref TMachine machine)
        where TAwaiter : ICriticalNotifyCompletion
        where TMachine : IAsyncStateMachine => throw new NotSupportedException();
}
