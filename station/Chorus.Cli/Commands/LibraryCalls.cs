using Chorus.Control;

namespace Chorus.Cli.Commands;

/// <summary>Joins the library to the terminal, for the commands that are a call of it.</summary>
internal static class LibraryCalls
{
    public static Plant LoadPlant(string path)
    {
        var plant = Plant.Load(path);
        Show(plant.Warnings);
        return plant;
    }

    public static Design LoadDesign(string path)
    {
        var design = Design.Load(path);
        Show(design.Warnings);
        return design;
    }

    /// <summary>Prints every step.</summary>
    public static IProgress<ProgressReport> EveryStep() => new Direct(step => ProgressPrinter.Say($"  {step}"));

    /// <summary>Prints a step at most once a second.</summary>
    public static IProgress<ProgressReport> SomeSteps(CancellationToken cancel) =>
        new Direct(new ProgressPrinter().Reporter(cancel));

    private static void Show(IReadOnlyList<string> warnings)
    {
        foreach (string warning in warnings)
        {
            ProgressPrinter.Log.Warning(warning);
        }
    }

    /// <summary>Unlike <see cref="Progress{T}"/>, it keeps the steps in their order.</summary>
    private sealed class Direct(Action<string> show) : IProgress<ProgressReport>
    {
        public void Report(ProgressReport value) => show(value.Message);
    }
}
