using System.IO.Pipes;
using System.Runtime.InteropServices;

namespace Chorus.Fmi;

/// <summary>What is asked of the process that has loaded an FMU. Each is followed by lists of numbers.</summary>
internal enum FmuRequest : byte
{
    /// <summary>
    /// The start time, and the references of the inputs and of the readings. Answers with the readings.
    /// </summary>
    Start,

    /// <summary>The length and the number of the steps, and the inputs. Answers with the readings.</summary>
    Advance,

    /// <summary>The states and the inputs. Answers with the derivatives, and then the readings.</summary>
    Evaluate,

    /// <summary>The same, after its conditions have followed them.</summary>
    Settle,
}

/// <summary>
/// The process that loads an FMU, so that a crash of its native code takes nothing else with it. Requests come on
/// standard input and answers go down a pipe of their own, since an FMU may print. It ends when its input does.
/// </summary>
public sealed class FmuHost
{
    private readonly NativeFmu fmu;
    private readonly FmuKind kind;
    private uint[] inputs = [];
    private uint[] readings = [];
    private double seconds;

    private FmuHost(string library, FmuKind kind, string token, string resources)
    {
        this.kind = kind;
        fmu = new NativeFmu(library, kind, token, resources);
    }

    /// <param name="pipe">The handle of the pipe for the answers.</param>
    public static void Serve(string pipe)
    {
        using var requests = new BinaryReader(new BufferedStream(Console.OpenStandardInput()));
        using var answers =
            new BinaryWriter(new BufferedStream(new AnonymousPipeClientStream(PipeDirection.Out, pipe)));
        string library = requests.ReadString();
        var kind = (FmuKind)requests.ReadByte();
        string token = requests.ReadString();
        string resources = requests.ReadString();
        FmuHost? host = null;
        while (requests.BaseStream.ReadByte() is >= 0 and var request)
        {
            double[][] lists = [.. Enumerable.Range(0, requests.ReadByte()).Select(_ => ReadList(requests))];
            try
            {
                host ??= new FmuHost(library, kind, token, resources);
                double[] answer = host.Answer((FmuRequest)request, lists);
                answers.Write("");
                WriteList(answers, answer);
            }
            catch (FmuCallException e)
            {
                answers.Write(e.Message);
            }

            answers.Flush();
        }

        host?.End();
    }

    internal static double[] ReadList(BinaryReader reader)
    {
        var list = new double[reader.ReadInt32()];
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(list.AsSpan()));
        return list;
    }

    internal static void WriteList(BinaryWriter writer, ReadOnlySpan<double> list)
    {
        writer.Write(list.Length);
        writer.Write(MemoryMarshal.AsBytes(list));
    }

    private double[] Answer(FmuRequest request, double[][] lists)
    {
        switch (request, lists)
        {
            case (FmuRequest.Start, [[var start], var inputReferences, var readingReferences]):
                inputs = Array.ConvertAll(inputReferences, reference => (uint)reference);
                readings = Array.ConvertAll(readingReferences, reference => (uint)reference);
                seconds = start;
                fmu.Initialize(start);
                if (kind == FmuKind.ModelExchange)
                {
                    fmu.HandleEvents(isInEvent: true);
                }

                return fmu.Get(readings);
            case (FmuRequest.Advance, [[var step, var steps], var values]):
                fmu.Set(inputs, values);
                for (int i = 0; i < steps; i++)
                {
                    fmu.Step(seconds, step);
                    seconds += step;
                }

                return fmu.Get(readings);
            case (_, [var states, var values]):
                fmu.Set(inputs, values);
                fmu.SetStates(states);
                if (request == FmuRequest.Settle)
                {
                    fmu.HandleEvents(isInEvent: false);
                }

                // OpenModelica's FMUs give their old outputs once they have been asked for the derivatives.
                double[] read = fmu.Get(readings);
                return [.. fmu.Derivatives(states.Length), .. read];
            default:
                throw new InvalidDataException($"The request {request} is malformed.");
        }
    }

    /// <summary>Lets it close its files. One that has failed may refuse, and nobody is left to tell.</summary>
    private void End()
    {
        try
        {
            fmu.Terminate();
        }
        catch (FmuCallException)
        {
            Environment.ExitCode = 1;
        }
    }
}
