using Chorus.Io.Devices;
using Chorus.Io.Serial;

namespace Chorus.Io.Modbus;

/// <summary>Reads and writes a Modbus server's channels, with one request for each run of adjacent registers.</summary>
internal sealed class ModbusDriver(ModbusSpec spec, Line line, ChannelUse use) : Device
{
    private readonly ModbusClient client = new(line, spec.Line, spec.Unit, spec.IsTcp);
    private readonly int[][] readRuns = Runs(use.Inputs, spec.InputFormat.Words);
    private readonly int[][] writeRuns = Runs(use.Outputs, spec.OutputFormat.Words);
    private readonly byte[] registers = new byte[ModbusClient.RegisterBytes * ModbusClient.MostRegisters];

    public override string? Read(Span<double> raw)
    {
        int words = spec.InputFormat.Words;
        int valueBytes = ModbusClient.RegisterBytes * words;
        foreach (int[] run in readRuns)
        {
            int address = use.Inputs[run[0]];
            string? problem = client.Read(spec.ReadFunction, address, run.Length * words, out var answer);
            if (problem is not null)
            {
                return problem;
            }

            for (int i = 0; i < run.Length; i++)
            {
                raw[run[i]] = spec.InputFormat.Decode(answer[(valueBytes * i)..]);
            }
        }

        return null;
    }

    /// <summary>A run that fails does not keep the others from being written.</summary>
    public override string? Write(ReadOnlySpan<double> raw, bool live)
    {
        string? lastProblem = null;
        int valueBytes = ModbusClient.RegisterBytes * spec.OutputFormat.Words;
        foreach (int[] run in writeRuns)
        {
            for (int i = 0; i < run.Length; i++)
            {
                spec.OutputFormat.Encode(raw[run[i]], registers.AsSpan(valueBytes * i));
            }

            int address = use.Outputs[run[0]];
            string? problem = client.Write(address, registers.AsSpan(0, valueBytes * run.Length));
            if (problem is not null)
            {
                lastProblem = problem;
            }
        }

        return lastProblem;
    }

    public override void Dispose() => line.Dispose();

    /// <summary>
    /// Splits channels into runs of adjacent registers, each as positions in <paramref name="channels"/>.
    /// </summary>
    private static int[][] Runs(int[] channels, int words)
    {
        var runs = new List<List<int>>();
        foreach (int position in Enumerable.Range(0, channels.Length).OrderBy(i => channels[i]))
        {
            if (runs.Count == 0 || !Continues(runs[^1], position))
            {
                runs.Add([]);
            }

            runs[^1].Add(position);
        }

        return [.. runs.Select(run => run.ToArray())];

        bool Continues(List<int> run, int position)
        {
            bool isAdjacent = channels[run[^1]] + words == channels[position];
            bool fitsRequest = (run.Count + 1) * words <= ModbusClient.MostRegisters;
            return isAdjacent && fitsRequest;
        }
    }
}
