using System.Runtime.InteropServices;

namespace Chorus.Fmi;

/// <summary>A call that the FMU has refused, or a library that is no FMU.</summary>
internal sealed class FmuCallException(string message) : Exception(message);

/// <summary>
/// One instance of an FMU's library, by the functions of fmi2FunctionTypes.h. It lives until its process ends, so
/// nothing is freed.
/// </summary>
internal sealed unsafe class NativeFmu
{
    private const int True = 1;

    /// <summary>The statuses above this one are discard, error, fatal and pending.</summary>
    private const int Warning = 1;

    private const int MostEventIterations = 100;

    private readonly Dictionary<string, nint> functions = [];
    private readonly nint library;
    private readonly nint instance;

    public NativeFmu(string path, FmuKind kind, string token, string resources)
    {
        try
        {
            library = NativeLibrary.Load(path);
        }
        catch (Exception e) when (e is DllNotFoundException or BadImageFormatException)
        {
            string cause = e.Message.Split('\n', StringSplitOptions.RemoveEmptyEntries)[^1];
            throw new FmuCallException(
                $"its library cannot be loaded on this machine: {cause.Replace(path, Path.GetFileName(path))}");
        }

        // The FMU keeps these pointers.
        var callbacks = (nint*)NativeMemory.AllocZeroed(5, (nuint)sizeof(nint));
        callbacks[0] = FmuLog.Callback;
        callbacks[1] = (nint)(delegate* unmanaged<nuint, nuint, void*>)&Allocate;
        callbacks[2] = (nint)(delegate* unmanaged<void*, void>)&Free;
        var instantiate =
            (delegate* unmanaged<nint, int, nint, nint, nint*, int, int, nint>)Function("fmi2Instantiate");
        instance = instantiate(Utf8("chorus"), (int)kind, Utf8(token), Utf8(resources), callbacks, 0, 0);
        if (instance == 0)
        {
            throw Refusal("fmi2Instantiate");
        }
    }

    public void Initialize(double startSeconds)
    {
        const string SetUp = "fmi2SetupExperiment";
        var setUp = (delegate* unmanaged<nint, int, double, double, int, double, int>)Function(SetUp);
        Check(SetUp, setUp(instance, 0, 0, startSeconds, 0, 0));
        Call("fmi2EnterInitializationMode");
        Call("fmi2ExitInitializationMode");
    }

    public void Set(uint[] references, ReadOnlySpan<double> values) => Exchange("fmi2SetReal", references, values);

    public double[] Get(uint[] references)
    {
        var values = new double[references.Length];
        Exchange("fmi2GetReal", references, values);
        return values;
    }

    public void Step(double fromSeconds, double seconds)
    {
        const string Name = "fmi2DoStep";
        var doStep = (delegate* unmanaged<nint, double, double, int, int>)Function(Name);
        Check(Name, doStep(instance, fromSeconds, seconds, True));
    }

    public void SetStates(ReadOnlySpan<double> states) => Exchange("fmi2SetContinuousStates", states);

    public double[] Derivatives(int count)
    {
        var rates = new double[count];
        Exchange("fmi2GetDerivatives", rates);
        return rates;
    }

    /// <summary>Lets its conditions follow the present state, which they do only at an event.</summary>
    /// <param name="isInEvent">As it is after its initialization.</param>
    public void HandleEvents(bool isInEvent)
    {
        const string Name = "fmi2NewDiscreteStates";
        if (!isInEvent)
        {
            Call("fmi2EnterEventMode");
        }

        // fmi2EventInfo is five booleans and a time; the first says whether another round is needed.
        int* info = stackalloc int[8];
        info[0] = True;
        for (int round = 0; info[0] != 0; round++)
        {
            int status = ((delegate* unmanaged<nint, int*, int>)Function(Name))(instance, info);
            Check(Name, round < MostEventIterations ? status : Warning + 1);
        }

        Call("fmi2EnterContinuousTimeMode");
    }

    public void Terminate() => Call("fmi2Terminate");

    [UnmanagedCallersOnly]
    private static void* Allocate(nuint count, nuint size) => NativeMemory.AllocZeroed(count, size);

    [UnmanagedCallersOnly]
    private static void Free(void* memory) => NativeMemory.Free(memory);

    private static nint Utf8(string text) => Marshal.StringToCoTaskMemUTF8(text);

    private static FmuCallException Refusal(string function) =>
        new(FmuLog.Last.Length > 0 ? $"{function} failed: {FmuLog.Last}" : $"{function} failed");

    private static void Check(string function, int status)
    {
        if (status > Warning)
        {
            throw Refusal(function);
        }

        FmuLog.Last = "";
    }

    private nint Function(string name)
    {
        if (!functions.TryGetValue(name, out nint address))
        {
            functions[name] = NativeLibrary.TryGetExport(library, name, out address)
                ? address
                : throw new FmuCallException($"its library has no {name}");
        }

        return address;
    }

    private void Call(string name) => Check(name, ((delegate* unmanaged<nint, int>)Function(name))(instance));

    /// <summary>The function reads or fills the values.</summary>
    private void Exchange(string name, ReadOnlySpan<double> values)
    {
        fixed (double* numbers = values)
        {
            var exchange = (delegate* unmanaged<nint, double*, nuint, int>)Function(name);
            Check(name, exchange(instance, numbers, (nuint)values.Length));
        }
    }

    private void Exchange(string name, uint[] references, ReadOnlySpan<double> values)
    {
        fixed (uint* which = references)
        fixed (double* numbers = values)
        {
            var exchange = (delegate* unmanaged<nint, uint*, nuint, double*, int>)Function(name);
            Check(name, references.Length == 0 ? 0 : exchange(instance, which, (nuint)references.Length, numbers));
        }
    }
}
