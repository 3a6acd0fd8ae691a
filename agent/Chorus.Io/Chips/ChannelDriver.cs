using Chorus.Io.Devices;

namespace Chorus.Io.Chips;

/// <summary>The driver of a binding that reads or writes one channel at a time.</summary>
internal sealed class ChannelDriver(
    IDisposable binding,
    ChannelUse use,
    Func<int, double>? read = null,
    Action<int, double>? write = null) : Device
{
    /// <summary>
    /// Builds a binding on a bus that has just been opened, and closes the bus again if the chip does not answer.
    /// </summary>
    public static T Bind<TBus, T>(TBus bus, Func<TBus, T> create)
        where TBus : IDisposable
    {
        try
        {
            return create(bus);
        }
        catch
        {
            bus.Dispose();
            throw;
        }
    }

    public override string? Read(Span<double> raw)
    {
        if (read is null)
        {
            return null;
        }

        for (int i = 0; i < raw.Length; i++)
        {
            raw[i] = read(use.Inputs[i]);
        }

        return null;
    }

    /// <summary>A channel that fails does not keep the others from being written.</summary>
    public override string? Write(ReadOnlySpan<double> raw, bool live)
    {
        if (write is null)
        {
            return null;
        }

        string? problem = null;
        for (int i = 0; i < raw.Length; i++)
        {
            try
            {
                write(use.Outputs[i], raw[i]);
            }
            catch (IOException e)
            {
                problem = e.Message;
            }
        }

        return problem;
    }

    public override void Dispose() => binding.Dispose();
}
