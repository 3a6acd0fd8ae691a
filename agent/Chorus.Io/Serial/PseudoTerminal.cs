using System.Text;
using Chorus.Io.Native;

namespace Chorus.Io.Serial;

/// <summary>A serial cable within one machine, of which a mock holds the near end (pty(7)).</summary>
public static class PseudoTerminal
{
    /// <returns>The device file of the far end, and the near end.</returns>
    public static (string Name, Line Line) Open()
    {
        const int Flags = Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec;
        Span<byte> buffer = stackalloc byte[256];
        int master = Libc.Open("/dev/ptmx", Flags);
        if (master < 0 || Libc.UnlockTerminal(master) != 0 || Libc.TerminalName(master, buffer, buffer.Length) != 0)
        {
            throw Libc.Error("A pseudo-terminal cannot be opened");
        }

        // While some process has the far end open, the near end does not read as hung up.
        string name = Encoding.UTF8.GetString(buffer[..buffer.IndexOf((byte)0)]);
        int far = Libc.Open(name, Flags);
        if (far < 0 || Libc.GetTerminal(far, buffer) != 0)
        {
            throw Libc.Error($"{name} cannot be opened");
        }

        Libc.MakeRaw(buffer);
        _ = Libc.SetTerminal(far, 0, buffer);
        return (name, new DescriptorLine(master, CloseBothEnds));

        void CloseBothEnds()
        {
            _ = Libc.Close(master);
            _ = Libc.Close(far);
        }
    }
}
