using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>A whole model on its way from a file to a plant: Eẋ = Ax + Bu + Md and y = Cx + v.</summary>
internal sealed record StateSpace(Numbers A, Numbers B)
{
    public Numbers? E { get; init; }

    public Numbers? M { get; init; }

    public Numbers? Q { get; init; }

    public Numbers? R { get; init; }

    public Numbers? C { get; init; }

    public Numbers? V { get; init; }

    /// <summary>Each subsystem's share of the states, where the file or the user gives it.</summary>
    public int[]? StateSizes { get; init; }

    public int[]? InputSizes { get; init; }

    public int[]? DisturbanceSizes { get; init; }

    public Signal[]? StateLabels { get; init; }

    public Signal[]? InputLabels { get; init; }

    public Signal[]? OutputLabels { get; init; }

    public int States => A.Rows;

    public int Inputs => B.Columns;

    public string StateName(int index) => StateLabels?[index].Name ?? $"state{index + 1}";

    public string InputName(int index) => InputLabels?[index].Name ?? $"input{index + 1}";

    public string OutputName(int index) => OutputLabels?[index].Name ?? $"output{index + 1}";

    /// <summary>
    /// A file's C may be something else, such as outputs to be weighted, so one that does not fit is no error.
    /// </summary>
    public StateSpace WithoutOutputs(ChorusException cause, ImportNotes notes)
    {
        notes.Warn($"{cause.Message} So C is NOT used, and every subsystem is taken to measure its whole state.");
        Array.ForEach(["C", "D", "V", "outputs"], notes.GiveUp);
        return this with { C = null, V = null, OutputLabels = null };
    }
}
