using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Chorus.CommandLine;

/// <summary>While it lives, a signal that would end the program becomes a cancellation.</summary>
internal sealed class Interruption : IDisposable
{
    private static readonly TimeSpan OrderlyEnd = TimeSpan.FromSeconds(3);
    private static readonly PosixSignal[] Signals =
        [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];

    private readonly CancellationTokenSource cancel = new();
    private readonly Stopwatch sinceFirstSignal = new();
    private readonly PosixSignalRegistration[] handlers;

    public Interruption() =>
        handlers = Array.ConvertAll(Signals, signal => PosixSignalRegistration.Create(signal, Handle));

    public CancellationToken Token => cancel.Token;

    public void Dispose()
    {
        foreach (var handler in handlers)
        {
            handler.Dispose();
        }

        cancel.Dispose();
    }

    /// <summary>
    /// A closing terminal sends its signal twice, so a repeat ends the program only once the outputs have had time to
    /// go safe.
    /// </summary>
    private void Handle(PosixSignalContext context)
    {
        sinceFirstSignal.Start();
        context.Cancel = sinceFirstSignal.Elapsed < OrderlyEnd;
        cancel.Cancel();
    }
}
