using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Measuring;

namespace Chorus.Board.Probing;

/// <summary>
/// Puts the fits of a probe into words. A fault that every reading of an input shows is the drive's, and one that only
/// some show is their sensors'. Nothing is called a fault unless it is both large and certain.
/// </summary>
internal sealed class Diagnosis
{
    /// <summary>A gain is taken to be within this many standard errors of its estimate.</summary>
    private const double Certainty = 5;

    /// <summary>A response that is further than this factor from the model's is a fault.</summary>
    private const double FaultFactor = 2;

    /// <summary>
    /// The same for pulses from safe values that are far from the operating point, where the model is not for.
    /// </summary>
    private const double FaultFactorAway = 3.5;

    /// <summary>A gain with a larger standard error does not show that all is well.</summary>
    private const double LargestUsefulError = 0.17;

    /// <summary>A gain this near to one agrees with the model, however well it is known.</summary>
    private const double Near = 0.15;

    /// <summary>A gain below this is none.</summary>
    private const double Negligible = 0.003;

    /// <summary>An error in A can look like a lag of this share of a chip.</summary>
    private const double ChipShareLikeLag = 0.12;

    private readonly string id;
    private readonly Wiring wiring;
    private readonly bool isAway;
    private readonly Func<int, int, PathFit[]> fit;
    private readonly List<PathFit> paths;
    private readonly List<Finding> findings = [];
    private readonly HashSet<int> swapped = [];

    private Diagnosis(Probe probe, Subsystem subsystem, Wiring wiring, double latencySeconds)
    {
        id = subsystem.Id;
        this.wiring = wiring;
        var distances = wiring.Inputs.Select(input => Math.Abs(input.Safe - input.OperatingPoint));
        isAway = probe.Order.Pulses && distances.Zip(probe.Amplitudes).Any(input => input.First > input.Second);
        var model = new ModelResponse(subsystem, probe.Timing);
        double[] safe = [.. wiring.Inputs.Select(input => input.Safe)];
        double usualLagSeconds =
            Math.Max(0.5 * probe.Timing.PeriodSeconds + latencySeconds, ChipShareLikeLag * probe.Timing.ChipSeconds);
        fit = (reading, asReading) => ResponseFit.Of(probe, model, reading, asReading, safe, usualLagSeconds);
        paths = [.. model.Measured.SelectMany(reading => fit(reading, reading))];
    }

    private double Factor => isAway ? FaultFactorAway : FaultFactor;

    /// <param name="subsystem">With its <see cref="Subsystem.Paths"/>.</param>
    /// <param name="latencySeconds">From a tick's sample until its outputs are written.</param>
    public static Finding[] Of(Probe probe, Subsystem subsystem, Wiring wiring, double latencySeconds)
    {
        var diagnosis = new Diagnosis(probe, subsystem, wiring, latencySeconds);
        diagnosis.FindSwaps();
        for (int input = 0; input < wiring.Inputs.Count; input++)
        {
            diagnosis.Judge(input);
        }

        return [.. diagnosis.findings.DistinctBy(finding => (finding.Kind, finding.Signal))];
    }

    private static bool IsKnown(PathFit path) => path.Error <= LargestUsefulError * Math.Max(1, Math.Abs(path.Gain));

    private static bool CouldBe(PathFit path, double gain, double tolerance) =>
        Math.Abs(path.Gain - gain) <= 3 * path.Error + tolerance * Math.Abs(gain);

    private static bool Differs(PathFit path) =>
        IsKnown(path) && Math.Abs(path.Gain - 1) > Math.Max(Near, 3 * path.Error);

    private static bool AreAlike(PathFit path, PathFit other) =>
        CouldBe(path, other.Gain, tolerance: 0.5) || (IsNone(path) && IsNone(other));

    private static bool IsNone(PathFit path) => Math.Abs(path.Gain) <= Math.Max(Negligible, 3 * path.Error);

    /// <summary>Such as "a tenth of" or "3.2 times".</summary>
    private static string Ratio(double gain) => Math.Abs(gain) switch
    {
        >= 0.085 and <= 0.118 => "a tenth of",
        >= 8.5 and <= 11.8 => "ten times",
        < 1 and var size => $"{size:G2} of",
        var size => $"{TwoDigits(size)} times",
    };

    private static double TwoDigits(double value) => double.Parse($"{value:G2}");

    private static string Percent(double share) => $"{Math.Ceiling(100 * share)}%";

    private bool IsOff(PathFit path) =>
        path.Gain + Certainty * path.Error < 1 / Factor || path.Gain - Certainty * path.Error > Factor;

    private bool IsTelling(PathFit path) => IsKnown(path) || IsOff(path);

    private bool IsSound(PathFit path) => IsKnown(path) && IsWithinFactor(path.Gain) && path.LagSeconds == 0;

    private bool IsWithinFactor(double gain) => gain > 1 / Factor && gain < Factor;

    private string Name(string signal) => Wording.Printable($"{id}.{signal}");

    private string ReadingName(PathFit path) => wiring.States[path.Reading].Name;

    /// <summary>Two readings are swapped if each is much more like what the model expects of the other.</summary>
    private void FindSwaps()
    {
        int[] suspects = [.. paths.Where(IsSuspect).Select(path => path.Reading).Distinct()];
        foreach (var (a, b) in suspects.SelectMany(a => suspects.Where(b => b > a).Select(b => (a, b))))
        {
            var own = paths.FindAll(path => path.Reading == a || path.Reading == b);
            bool isUnexplained = own.Exists(IsWrong) && !CouldBeTheDrives(own);
            if (swapped.Contains(a) || swapped.Contains(b) || !isUnexplained || !FitEachOther(a, b, own))
            {
                continue;
            }

            // Readings that respond nearly alike may as well be right, and the model wrong about both.
            string doubt = own.TrueForAll(IsSound) ? ", or else the model gives each the other's response" : "";
            string first = wiring.States[a].Name;
            string text = $"{Name(first)} and {Name(wiring.States[b].Name)} are swapped{doubt}";
            findings.Add(new Finding(FindingKind.Swapped, first, null, text));
            paths.RemoveAll(own.Contains);
            swapped.UnionWith([a, b]);
        }

        bool IsWrong(PathFit path) => IsOff(path) || path.LagSeconds > 0 || Differs(path);

        bool IsSuspect(PathFit path) => IsWrong(path) || !IsKnown(path);
    }

    /// <summary>
    /// A drive that is a little weak or strong moves all its readings alike, and is likelier than a swap.
    /// </summary>
    private bool CouldBeTheDrives(List<PathFit> own) => own.TrueForAll(path =>
        !IsOff(path) && path.LagSeconds == 0 && own.TrueForAll(other =>
            other.Input != path.Input
            || Math.Abs(path.Gain - other.Gain) <= Certainty * double.Hypot(path.Error, other.Error)));

    private bool FitEachOther(int a, int b, List<PathFit> own)
    {
        // How far they are off as they stand, up to the model error that a swap must not hide behind.
        double tolerance = own.TrueForAll(IsSound) ? own.Min(path => Math.Abs(path.Gain - 1)) / 2 : 0.35;
        PathFit[][] crossed = [fit(a, b), fit(b, a)];
        return crossed.All(fits => fits.Length > 0 && fits.All(Matches)) && crossed.Any(fits => fits.Any(IsSound));

        bool Matches(PathFit path) => CouldBe(path, 1, tolerance) && path.LagSeconds == 0;
    }

    private void Judge(int input)
    {
        string name = wiring.Inputs[input].Name;
        var telling = paths.FindAll(path => path.Input == input && IsTelling(path));
        if (telling.Count == 0)
        {
            if (swapped.Count == 0)
            {
                string text = $"{Name(name)}: too little signal to tell";
                findings.Add(new Finding(FindingKind.TooLittleSignal, name, null, text));
            }

            return;
        }

        int before = findings.Count;
        JudgeGains(name, telling);
        JudgeLags(name, telling.FindAll(path => !IsNone(path)));
        if (findings.Count == before)
        {
            findings.Add(Doubt(name, telling) ?? Agreement(name, telling));
        }
    }

    /// <summary>What looks like a fault and is not certain must not pass for none.</summary>
    private Finding? Doubt(string input, List<PathFit> telling)
    {
        if (telling.Find(path => !IsWithinFactor(path.Gain)) is not { } suspect)
        {
            return null;
        }

        string text = $"{Name(input)}: too little signal to tell, but it MAY BE FAULTY: it seems to move "
            + $"{Wording.Printable(ReadingName(suspect))} by {suspect.Gain:F1} times what the model expects";
        return new Finding(FindingKind.TooLittleSignal, input, suspect.Gain, text);
    }

    private void JudgeGains(string input, List<PathFit> telling)
    {
        var off = telling.FindAll(IsOff);
        if (off.MinBy(path => path.Error) is not { } clearest)
        {
            return;
        }

        // A sensor that has answered another input well is not to blame.
        bool isDrive = telling.TrueForAll(path => AreAlike(path, clearest));
        bool isOnlyWitness = telling.Count == 1;
        var others = paths.FindAll(path => path.Reading == clearest.Reading && path.Input != clearest.Input);
        if (!isDrive || (isOnlyWitness && others.Exists(IsOff)))
        {
            findings.AddRange(off.Select(OfSensor));
        }
        else if (isOnlyWitness && !others.Exists(IsSound))
        {
            findings.Add(OfEither(input, clearest));
        }
        else
        {
            findings.Add(OfDrive(input, clearest));
        }
    }

    /// <summary>With one input and one reading the two cannot be told apart, so the likelier comes first.</summary>
    private Finding OfEither(string input, PathFit path)
    {
        var drive = OfDrive(input, path);
        var sensor = OfSensor(path);
        return drive.Kind == FindingKind.Scale
            ? sensor with { Text = $"{sensor.Text}, or else {drive.Text}" }
            : drive with { Text = $"{drive.Text}, or else {sensor.Text}" };
    }

    private Finding OfDrive(string input, PathFit path) => Blame(
        input,
        path,
        dead: "is dead: nothing responds to it",
        reversed: "acts with the opposite sign",
        scaled: $"has {Ratio(path.Gain)} the effect that the model expects");

    private Finding OfSensor(PathFit path) => Blame(
        ReadingName(path),
        path,
        dead: "does not respond",
        reversed: "reads with the opposite sign",
        scaled: $"reads {Ratio(path.Gain)} what the model expects");

    private Finding Blame(string signal, PathFit path, string dead, string reversed, string scaled)
    {
        var (kind, words) = path.Gain switch
        {
            _ when IsNone(path) => (FindingKind.Dead, dead),
            > 0 => (FindingKind.Scale, scaled),
            _ when IsWithinFactor(-path.Gain) => (FindingKind.Reversed, reversed),
            _ => (FindingKind.Reversed, $"{reversed}, and {scaled}"),
        };
        return new Finding(kind, signal, path.Gain, $"{Name(signal)} {words}");
    }

    private void JudgeLags(string input, List<PathFit> responding)
    {
        var lagging = responding.FindAll(path => path.LagSeconds > 0);
        if (lagging.MinBy(path => path.LongestLagSeconds / path.LagSeconds) is not { } clearest)
        {
            return;
        }

        if (responding.Exists(path => path.LongestLagSeconds < clearest.LagSeconds / 2))
        {
            findings.AddRange(lagging.Select(path => Lag(ReadingName(path), "sensor", path)));
        }
        else
        {
            findings.Add(Lag(input, responding.Count == 1 ? "drive, or its sensor," : "drive", clearest));
        }
    }

    private Finding Lag(string signal, string part, PathFit path)
    {
        string time = Wording.Time(TwoDigits(path.LagSeconds));
        string text = $"{Name(signal)}: this {part} lags by about {time} more than the board file says";
        return new Finding(FindingKind.Lag, signal, path.LagSeconds, text);
    }

    private Finding Agreement(string input, List<PathFit> telling)
    {
        const int MostNamed = 3;
        var clearestFirst = telling.OrderBy(path => path.Error).ToList();
        var differing = clearestFirst.FindAll(Differs);
        if (differing.Count > 0)
        {
            string moves = string.Join(", and ", differing.Take(MostNamed).Select(Difference));
            string caveat = isAway ? ", though far from its operating point" : "";
            string text = $"{Name(input)} moves {moves} than the model expects{caveat}{Unjudged()}";
            return new Finding(FindingKind.Differs, input, differing[0].Gain, text);
        }

        string within = Percent(telling.Max(path => Math.Abs(path.Gain - 1) + 2 * path.Error));
        string agreement = $"{Name(input)} agrees within {within}{Unjudged()}";
        return new Finding(FindingKind.Agrees, input, clearestFirst[0].Gain, agreement);

        string Difference(PathFit path)
        {
            string direction = path.Gain > 1 ? "more" : "less";
            return $"{Wording.Printable(ReadingName(path))} {Percent(Math.Abs(path.Gain - 1))} {direction}";
        }
    }

    /// <summary>Names the measured readings of which no input has shown anything.</summary>
    private string Unjudged()
    {
        var judged = paths.Where(IsTelling).Select(path => path.Reading).Union(swapped).ToHashSet();
        var unjudged = wiring.States.Where((state, i) => state is MeasuredState && !judged.Contains(i));
        string[] names = [.. unjudged.Select(state => state.Name)];
        return names.Length == 0 ? "" : $"; too little signal to tell of {Wording.List(names)}";
    }
}
