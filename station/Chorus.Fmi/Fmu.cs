using System.Diagnostics;
using System.IO.Pipes;
using Chorus.Model;

namespace Chorus.Fmi;

/// <summary>An FMU's file, and how to run it.</summary>
/// <param name="HostCommand">The program, and the arguments with which it calls <see cref="FmuHost.Serve"/>.</param>
public sealed record FmuFile(string Path, IReadOnlyList<string> HostCommand)
{
    public const string Trust = "An FMU is native code, and runs with all your rights. Use only one that you trust.";

    public static bool IsNamed(string path) => path.EndsWith(".fmu", StringComparison.OrdinalIgnoreCase);
}

/// <summary>
/// An unpacked FMU in a process of its own. If it fails, crashes or hangs, the call throws and says so. One thread at a
/// time may use it.
/// </summary>
public sealed class Fmu : IDisposable
{
    private const int MostSubsteps = 1000;

    private static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan LongestEnding = TimeSpan.FromSeconds(2);

    private readonly UnpackedFmu files;
    private readonly AnonymousPipeServerStream pipe = new(PipeDirection.In, HandleInheritability.Inheritable);
    private readonly Process process;
    private readonly BinaryWriter requests;
    private readonly BinaryReader answers;
    private readonly CancellationToken cancel;

    /// <summary>Kills the process when a call takes too long, or the user interrupts.</summary>
    private readonly CancellationTokenSource patience;
    private volatile string lastWords = "";
    private bool isDisposed;

    public Fmu(FmuFile file, FmuKind kind, CancellationToken cancel)
    {
        Path = file.Path;
        this.cancel = cancel;
        files = new UnpackedFmu(file.Path, kind);
        string[] arguments = [.. file.HostCommand.Skip(1), pipe.GetClientHandleAsString()];
        var start = new ProcessStartInfo(file.HostCommand[0], arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        process = Process.Start(start) ?? throw ChorusException.Failed($"{start.FileName} cannot be started.");
        pipe.DisposeLocalCopyOfClientHandle();
        process.OutputDataReceived += Keep;
        process.ErrorDataReceived += Keep;
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
        patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.Token.Register(process.Kill);

        answers = new BinaryReader(new BufferedStream(pipe));
        requests = new BinaryWriter(new BufferedStream(process.StandardInput.BaseStream));
        requests.Write(files.Library);
        requests.Write((byte)kind);
        requests.Write(Description.Token);
        requests.Write(files.Resources.AbsoluteUri);
    }

    public string Path { get; }

    public ModelDescription Description => files.Description;

    /// <summary>Initializes it from its own start values, and returns the readings.</summary>
    public double[] Start(IEnumerable<FmuVariable> inputs, IEnumerable<FmuVariable> readings) =>
        Ask(FmuRequest.Start, [Description.StartSeconds], References(inputs), References(readings));

    /// <summary>
    /// Holds the inputs, and returns the readings. OpenModelica's FMUs take one Euler step in each call, so the time is
    /// divided into the steps that the FMU suggests.
    /// </summary>
    public double[] Advance(double[] inputs, double seconds)
    {
        double wanted = Math.Ceiling(seconds / (Description.SuggestedStepSeconds ?? seconds) - 1e-9);
        double steps = Math.Clamp(wanted, 1, MostSubsteps);
        return Ask(FmuRequest.Advance, [seconds / steps, steps], inputs);
    }

    /// <summary>The derivatives, and then the readings.</summary>
    /// <param name="settle">Its conditions are to follow these states, and not stay as they were.</param>
    public double[] Evaluate(double[] states, double[] inputs, bool settle) =>
        Ask(settle ? FmuRequest.Settle : FmuRequest.Evaluate, states, inputs);

    /// <summary>Null where the FMU refuses, as it may beyond the range of its equations.</summary>
    public double[]? TryEvaluate(double[] states, double[] inputs) =>
        Exchange(FmuRequest.Evaluate, [states, inputs]).Values;

    public void Dispose()
    {
        if (isDisposed)
        {
            return;
        }

        isDisposed = true;
        patience.Dispose();
        try
        {
            process.StandardInput.Close();
        }
        catch (IOException)
        {
            process.Kill();
        }

        if (!process.WaitForExit(LongestEnding))
        {
            process.Kill();
            process.WaitForExit(LongestEnding);
        }

        process.Dispose();
        answers.Dispose();
        files.Dispose();
    }

    private static double[] References(IEnumerable<FmuVariable> variables) =>
        [.. variables.Select(variable => (double)variable.Reference)];

    private void Keep(object sender, DataReceivedEventArgs line) =>
        lastWords = line.Data is { Length: > 0 } text ? text : lastWords;

    private double[] Ask(FmuRequest request, params double[][] lists)
    {
        var (values, refusal) = Exchange(request, lists);
        var code = request == FmuRequest.Start ? ExitCode.BadInput : ExitCode.Failed;
        return values ?? throw new ChorusException(code, $"{Path}: {Wording.Printable(refusal.Trim().TrimEnd('.'))}.");
    }

    private (double[]? Values, string Refusal) Exchange(FmuRequest request, double[][] lists)
    {
        try
        {
            patience.CancelAfter(LongestCall);
            requests.Write((byte)request);
            requests.Write((byte)lists.Length);
            Array.ForEach(lists, list => FmuHost.WriteList(requests, list));
            requests.Flush();
            string refusal = answers.ReadString();
            patience.CancelAfter(Timeout.Infinite);
            return (refusal.Length == 0 ? FmuHost.ReadList(answers) : null, refusal);
        }
        catch (IOException)
        {
            cancel.ThrowIfCancellationRequested();
            throw ChorusException.Failed($"{Path}: the FMU {DescribeEnd()}.");
        }
    }

    private string DescribeEnd()
    {
        if (patience.IsCancellationRequested)
        {
            return $"hangs: it has not answered for {LongestCall.TotalSeconds} s";
        }

        // Only waiting without a limit also waits for the last of its output.
        string code = process.WaitForExit(LongestEnding) ? $", with exit code {process.ExitCode}" : "";
        Task.Run(process.WaitForExit, CancellationToken.None).Wait(LongestEnding, CancellationToken.None);
        string words = lastWords.Length > 0 ? $". Its last words: {Wording.Quote(lastWords)}" : "";
        return $"has crashed{code}{words}";
    }
}
