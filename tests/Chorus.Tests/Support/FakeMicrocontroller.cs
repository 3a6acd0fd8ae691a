using Chorus.Hil.Agents;
using Chorus.Io.Serial;

namespace Chorus.Tests.Support;

/// <summary>
/// A device that speaks the framed protocol on a real pseudo-terminal or socket, and reports what it was last told.
/// </summary>
internal sealed class FakeMicrocontroller : IDisposable
{
    private readonly MockPort port;
    private readonly Thread thread;
    private volatile bool closing;
    private volatile Written last = new(false, 0, 0);

    public FakeMicrocontroller(double[] readings, bool tcp = false)
    {
        Readings = readings;
        port = new MockPort(tcp || !OperatingSystem.IsLinux());
        thread = new Thread(Serve) { IsBackground = true };
        thread.Start();
    }

    public double[] Readings { get; }

    public string Port => port.Name;

    public Written Last => last;

    /// <summary>Sees every write.</summary>
    public Action<Written>? Watch { get; set; }

    public void Dispose()
    {
        if (!closing)
        {
            closing = true;
            thread.Join();
            port.Dispose();
        }
    }

    private void Serve()
    {
        double[] values = [0];
        for (FrameLink? link = null; !closing;)
        {
            link ??= port.Accept(20) is { } line ? new FrameLink(line) : null;
            var header = link?.Receive(values, FrameLink.After(20));
            if (header is { Kind: FrameKind.Read } read)
            {
                var options = FrameOptions.Wide | (last.Live ? FrameOptions.Live : 0);
                link?.Send(FrameKind.Sample, read.Sequence, options, Readings);
            }
            else if (header is { Kind: FrameKind.Write } write)
            {
                last = new Written(write.Options.HasFlag(FrameOptions.Live), values[0], last.Count + 1);
                Watch?.Invoke(last);
            }
            else if (link?.IsGone == true)
            {
                port.HangUp();
                link = null;
            }
        }
    }

    internal sealed record Written(bool Live, double Value, long Count);
}
