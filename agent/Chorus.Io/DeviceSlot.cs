using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Io.Serial;

namespace Chorus.Io;

/// <summary>
/// One device of a board, open or not, with its raw values and its last problems. It turns whatever the driver throws
/// into such a problem.
/// </summary>
/// <param name="index">Into <see cref="Wiring.Devices"/>.</param>
internal sealed class DeviceSlot(Wiring wiring, int index)
{
    private const string NotOpen = "it is not open";

    private readonly ChannelUse use = wiring.UseOf(index);

    public DeviceSpec Spec { get; } = wiring.Devices[index];

    /// <summary>The model's states that it reads, in the order of <see cref="RawIn"/>.</summary>
    public int[] States { get; } = wiring.StatesOn(index);

    /// <summary>The model's inputs that it drives, in the order of <see cref="RawOut"/>.</summary>
    public int[] Inputs { get; } = wiring.InputsOn(index);

    public double[] RawIn { get; } = new double[wiring.StatesOn(index).Length];

    public double[] RawOut { get; } = new double[wiring.InputsOn(index).Length];

    /// <summary>Null while it is not open.</summary>
    public Device? Device { get; private set; }

    public string? ReadProblem { get; private set; }

    public string? WriteProblem { get; private set; }

    public bool IsFailing => ReadProblem is not null || WriteProblem is not null;

    public bool IsSilent => ReadProblem is Line.Silent || WriteProblem is Line.Silent;

    /// <summary>Null for a device that is not on a serial port.</summary>
    public string? SerialPort => Spec is LineSpec { Line.Tcp: null } spec ? spec.Line.Port : null;

    /// <summary>Returns null, or why it cannot be opened.</summary>
    public string? Open(Hardware hardware)
    {
        try
        {
            Device = Spec.Open(hardware, use);
            return null;
        }
        catch (Exception e)
        {
            return e.Message;
        }
    }

    public void Read()
    {
        if (States.Length == 0)
        {
            return;
        }

        try
        {
            ReadProblem = Device is null ? NotOpen : Device.Read(RawIn);
        }
        catch (Exception e)
        {
            ReadProblem = e.Message;
        }
    }

    public void Write(bool live)
    {
        try
        {
            WriteProblem = Device is null ? NotOpen : Device.Write(RawOut, live);
        }
        catch (Exception e)
        {
            WriteProblem = e.Message;
        }
    }

    public void Close()
    {
        try
        {
            Device?.Dispose();
        }
        catch (Exception)
        {
            // A device that is gone may not close either; the others still must.
        }

        Device = null;
    }
}
