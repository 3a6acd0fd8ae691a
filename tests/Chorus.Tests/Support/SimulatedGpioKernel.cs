using System.Runtime.InteropServices;
using Chorus.Io.Gpio;

namespace Chorus.Tests.Support;

/// <summary>What befalls the edges of each line of a turn, in the order of the script's <c>enum fault</c>.</summary>
internal enum EdgeFault
{
    None,
    Lose,
    Overtake,
    Merge,

    /// <summary>One late interrupt serves the first two edges of a line, in their true order.</summary>
    Late,

    /// <summary>The same, in the wrong order.</summary>
    Swap,
}

/// <summary>
/// Takes the real driver's ioctls to <c>Scripts/gpio_kernel.c</c>, which has its layouts from the kernel's own header.
/// </summary>
internal sealed unsafe class SimulatedGpioKernel : GpioKernel, IDisposable
{
    private readonly Scratch scratch = new();
    private readonly nint library;
    private readonly delegate* unmanaged<int, uint, void*, int> control;

    public SimulatedGpioKernel()
    {
        Need.Linux();
        string source = Need.InRepository("tests/Chorus.Tests/Scripts/gpio_kernel.c");
        string[] options = ["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"];
        Child.Run([Need.Program("gcc"), .. options, source, "-o", scratch["kernel.so"]]).Expect(0);
        library = NativeLibrary.Load(scratch["kernel.so"]);
        control = (delegate* unmanaged<int, uint, void*, int>)Export("control");
        scratch.Write("gpiochip0", "");
    }

    public override string Folder => scratch[""];

    public bool IsHigh(int line) => ((delegate* unmanaged<int, int>)Export("level"))(line) == 1;

    public bool IsPulledUp(int line) => ((delegate* unmanaged<int, int>)Export("is_pulled_up"))(line) == 1;

    public void Raise(int line) => ((delegate* unmanaged<int, int, void>)Export("set_level"))(line, 1);

    /// <param name="linesASecond">Zero for all at once.</param>
    public void Turn(int lines, int linesASecond = 0, EdgeFault fault = EdgeFault.None) =>
        ((delegate* unmanaged<int, int, EdgeFault, void>)Export("turn"))(lines, linesASecond, fault);

    public void Dither(int times) => ((delegate* unmanaged<int, void>)Export("dither"))(times);

    public void Dispose()
    {
        NativeLibrary.Free(library);
        scratch.Dispose();
    }

    protected override int Control(int descriptor, uint request, void* argument) =>
        control(descriptor, request, argument);

    private nint Export(string name) => NativeLibrary.GetExport(library, name);
}
