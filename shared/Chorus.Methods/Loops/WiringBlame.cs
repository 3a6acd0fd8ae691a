using Chorus.Model;

namespace Chorus.Methods.Loops;

/// <summary>Shows a loop unstable as it is wired, and finds the settings that make it so.</summary>
public static class WiringBlame
{
    private const int MostCulprits = 3;

    /// <summary>A derived reading that is further than this share from the model's is not the model's.</summary>
    private const double Mismatch = 0.05;

    /// <summary>
    /// Why a board's own loop, with its couplings cut, is unstable as wired; null if it is not shown to be.
    /// </summary>
    public static string? OfOwnLoop(Subsystem subsystem, ControlLaw law)
    {
        if (subsystem.Paths is not { IsIdeal: false } paths)
        {
            return null;
        }

        if (Find([subsystem], wired => Loop.Of(wired[0], law).GrowthRate(paths.PeriodSeconds)) is not { } found)
        {
            return null;
        }

        string settings = string.Join(" and ", found.Culprits.Select(culprit => culprit.Setting));
        return $"its own loop is unstable as wired, with a pole at +{found.Growth:G2}/s, because of {settings}";
    }

    /// <summary>
    /// Starts from ideal wiring, and puts the real paths back one by one, the mildest first. One that tips the loop
    /// over is a culprit, and stays ideal. Null if the loop holds, or if it fails with ideal wiring too.
    /// </summary>
    /// <param name="growthOf">How fast a loop of such subsystems grows, in 1/s.</param>
    public static Refutation? Find(IReadOnlyList<Subsystem> wired, Func<IReadOnlyList<Subsystem>, double> growthOf)
    {
        double growth = growthOf(wired);
        Subsystem[] present = [.. wired.Select(s => s with { Paths = s.Paths is { } paths ? Ideal(paths) : null })];
        if (!(growth > 0) || growthOf(present) > 0)
        {
            return null;
        }

        List<Culprit> culprits = [];
        var suspects = wired.Index().SelectMany(board => Suspects(board.Index, board.Item));
        foreach (var suspect in suspects.OrderBy(suspect => suspect.Severity))
        {
            var before = present[suspect.Board];
            present[suspect.Board] = before with { Paths = before.Paths is { } paths ? suspect.PutBack(paths) : null };
            if (growthOf(present) > 0)
            {
                culprits.Add(new Culprit(before.Id, suspect.Setting));
                present[suspect.Board] = before;
            }

            if (culprits.Count == MostCulprits)
            {
                break;
            }
        }

        return new Refutation(growth, culprits);
    }

    private static SignalPaths Ideal(SignalPaths paths) => paths with
    {
        Readings = Array.ConvertAll(paths.Readings, _ => ReadingPath.Ideal),
        Drives = Array.ConvertAll(paths.Drives, drive => drive with { LagSeconds = 0 }),
    };

    private static IEnumerable<Suspect> Suspects(int board, Subsystem subsystem)
    {
        foreach (var (i, drive) in (subsystem.Paths?.Drives ?? []).Index().Where(item => item.Item.LagSeconds > 0))
        {
            string setting = $"lag_seconds = {drive.LagSeconds:G4} on input {Wording.Quote(drive.Name)}";
            yield return new Suspect(
                board, setting, drive.LagSeconds, paths => paths with { Drives = With(paths.Drives, i, drive) });
        }

        var readings = subsystem.Paths?.Readings ?? [];
        foreach (var (i, path) in readings.Index().Where(item => item.Item != ReadingPath.Ideal))
        {
            string? wrong = WrongKey(subsystem, i, path);
            string setting = $"{wrong ?? LagKey(path)} on {Wording.Quote(subsystem.Reading(i).Name)}";
            double severity = wrong is null ? path.LagSeconds : double.PositiveInfinity;
            yield return new Suspect(
                board, setting, severity, paths => paths with { Readings = With(paths.Readings, i, path) });
        }
    }

    private static string LagKey(ReadingPath path) => path.Kind switch
    {
        PathKind.Derivative => $"filter_hz = {1 / (2 * Math.PI * path.LagSeconds):G4}",
        PathKind.Integral => "integral_of",
        _ => $"lag_seconds = {path.LagSeconds:G4}",
    };

    /// <summary>
    /// The key by which a derived reading differs from what the model takes it for; null if none does.
    /// </summary>
    private static string? WrongKey(Subsystem subsystem, int reading, ReadingPath path)
    {
        if (path.Kind == PathKind.Measured)
        {
            return null;
        }

        var own = subsystem.Sensing.Block(reading, 0, 1, subsystem.States);
        var source = subsystem.Sensing.Block(path.Source, 0, 1, subsystem.States);
        bool isDerivative = path.Kind == PathKind.Derivative;
        var modelled = isDerivative ? own : own * subsystem.Own.A;
        var made = isDerivative ? source * subsystem.Own.A : source;
        double rightScale = modelled.Inner(made) / made.Inner(made);
        if (!((modelled - rightScale * made).Norm() < Mismatch * modelled.Norm()))
        {
            string key = isDerivative ? "derivative_of" : "integral_of";
            return $"{key} = {Wording.Quote(subsystem.Reading(path.Source).Name)}";
        }

        return Math.Abs(path.Scale / rightScale - 1) > Mismatch ? $"scale = {path.Scale:G4}" : null;
    }

    private static T[] With<T>(T[] items, int index, T item) => [.. items[..index], item, .. items[(index + 1)..]];

    /// <summary>One path of one board that is not ideal.</summary>
    private sealed record Suspect(int Board, string Setting, double Severity, Func<SignalPaths, SignalPaths> PutBack);
}

/// <summary>A setting of a board file, as the user would look for it.</summary>
public sealed record Culprit(string Board, string Setting);

/// <summary>The evidence that a loop is unstable as wired.</summary>
/// <param name="Growth">The real part of its worst pole, in 1/s.</param>
public sealed record Refutation(double Growth, IReadOnlyList<Culprit> Culprits);
