using Chorus.Io.Config;
using Chorus.Io.Devices;
using Chorus.Io.Serial;
using Chorus.Model;

namespace Chorus.Io.Modbus;

/// <summary>
/// A Modbus server. A channel is a register's address, from 0, and neighbouring channels share a request.
/// </summary>
internal sealed class ModbusSpec(TomlSection table, bool tcp) : LineSpec(table)
{
    public bool IsTcp => tcp;

    public byte Unit { get; } = (byte)table.Integer("unit", tcp ? 0 : 1, tcp ? 255 : 247, 1);

    public byte ReadFunction { get; } = table.Choice("read", ["input", "holding"], "input") == "input" ? ModbusClient.ReadInput : ModbusClient.ReadHolding;

    public RegisterFormat InputFormat { get; } = RegisterFormat.Read(table, "input_format");

    public RegisterFormat OutputFormat { get; } = RegisterFormat.Read(table, "output_format");

    public override int Inputs => 65_537 - InputFormat.Words;

    public override int Outputs => 65_537 - OutputFormat.Words;

    public override Interval OutputRange => OutputFormat.Range;

    public override double Resolution => InputFormat.IsFloat ? 0 : 1;

    public override IEnumerable<(string Key, object Value)> Settings =>
    [
        .. base.Settings,
        ("unit", Unit),
        ("read", ReadFunction == ModbusClient.ReadInput ? "input" : "holding"),
        ("input_format", InputFormat.Name),
        ("output_format", OutputFormat.Name),
    ];

    public override IEnumerable<(string Key, string Resource)> Resources => [("port", $"unit {Unit} at {Line.Port}")];

    public override IEnumerable<Bus> Buses => Line.Tcp is null
        ? [new Bus("port", $"the port {Line.Port}", $"{Type} at {Line.Framing}")]
        : [];

    public override IEnumerable<string> ChannelResources(int channel, bool isOutput) => Enumerable.Range(channel, (isOutput ? OutputFormat : InputFormat).Words)
        .Select(address => $"{(isOutput || ReadFunction == ModbusClient.ReadHolding ? "holding" : "input")} register {address} of {Wording.Quote(Name)}");

    public override Device Open(Hardware hardware, ChannelUse use) => new Driver(this, hardware.OpenLine(Line), use);

    /// <summary>
    /// Splits channels into runs of adjacent registers, each as positions in <paramref name="channels"/>.
    /// </summary>
    private static int[][] Runs(int[] channels, int words)
    {
        var runs = new List<List<int>>();
        foreach (int i in Enumerable.Range(0, channels.Length).OrderBy(i => channels[i]))
        {
            if (runs is not [.., var last] || channels[last[^1]] + words != channels[i] || (last.Count + 1) * words > ModbusClient.MostRegisters)
            {
                runs.Add([]);
            }

            runs[^1].Add(i);
        }

        return [.. runs.Select(run => run.ToArray())];
    }

    private sealed class Driver(ModbusSpec spec, Line line, ChannelUse use) : Device
    {
        private readonly ModbusClient client = new(line, spec.Line, spec.Unit, spec.IsTcp);
        private readonly int[][] reads = Runs(use.Inputs, spec.InputFormat.Words), writes = Runs(use.Outputs, spec.OutputFormat.Words);
        private readonly byte[] registers = new byte[2 * ModbusClient.MostRegisters];

        public override string? Read(Span<double> raw)
        {
            int words = spec.InputFormat.Words;
            foreach (int[] run in reads)
            {
                if (client.Read(spec.ReadFunction, use.Inputs[run[0]], run.Length * words, out var answer) is { } problem)
                {
                    return problem;
                }

                for (int i = 0; i < run.Length; i++)
                {
                    raw[run[i]] = spec.InputFormat.Decode(answer[(2 * words * i)..]);
                }
            }

            return null;
        }

        public override string? Write(ReadOnlySpan<double> raw, bool live)
        {
            string? problem = null;
            int bytes = 2 * spec.OutputFormat.Words;
            foreach (int[] run in writes)
            {
                for (int i = 0; i < run.Length; i++)
                {
                    spec.OutputFormat.Encode(raw[run[i]], registers.AsSpan(bytes * i));
                }

                problem = client.Write(use.Outputs[run[0]], registers.AsSpan(0, bytes * run.Length)) ?? problem;
            }

            return problem;
        }

        public override void Dispose() => line.Dispose();
    }
}
