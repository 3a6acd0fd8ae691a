using System.Diagnostics;
using System.Text.Json;
using Chorus.Analysis;
using Chorus.Coordinator.Network;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Simulation;

namespace Chorus.Benchmarks;

/// <summary>Whole processes, timed side by side in one run.</summary>
internal static class WholeRuns
{
    private const int MostPairs = 9;
    private static readonly TimeSpan TimeForOnePlant = TimeSpan.FromSeconds(25);

    /// <summary>
    /// Against Clarabel, which gets the decomposition too. Each side is timed by its own clock, which leaves out its
    /// start and the reading of the file, in turns and in a fresh process each time.
    /// </summary>
    /// <param name="peer">
    /// A command that takes "clarabel PLANT", and prints its "seconds" and "objective" as JSON.
    /// </param>
    public static void AgainstClarabel(string chorus, string[] peer, string[] plantFiles) => InFolder(folder =>
    {
        Console.WriteLine("| plant | Chorus | Clarabel | ratio | excess over Clarabel's cost |\n|---|---|---|---|---|");
        Plant[] grids = Array.ConvertAll([8, 12, 20], side => PlantFamilies.SpringGrid(side, side, 0, massSpread: 0));
        foreach (var plant in (Plant[])[RandomChain.Draw(500, 1), .. grids, .. plantFiles.Select(PlantFile.Read)])
        {
            string[] design = Prepare(chorus, folder, plant);
            string[] merging = grids.Contains(plant) ? ["--merge", "parent_child"] : [];
            List<(DesignResult Ours, JsonElement Theirs)> pairs = [];
            for (var clock = Stopwatch.StartNew(); pairs.Count < MostPairs && clock.Elapsed < TimeForOnePlant;)
            {
                Run(design);
                var theirs = JsonElement.Parse(Run([.. peer, "clarabel", $"{folder}/p.json", .. merging]).Text);
                pairs.Add((DesignFile.Read($"{folder}/d.json"), theirs));
            }

            double ourSeconds = Median(pairs.Select(pair => pair.Ours.SolveSeconds));
            double theirSeconds = Median(pairs.Select(pair => pair.Theirs.GetProperty("seconds").GetDouble()));
            double? excess = pairs[0].Ours.CostBound / pairs[0].Theirs.GetProperty("objective").GetDouble() - 1;
            Console.WriteLine(
                $"| {plant.Name} | {Wording.Time(ourSeconds)} | {Wording.Time(theirSeconds)} | "
                + $"{theirSeconds / ourSeconds:F1} | {excess:P2} |");
        }
    });

    /// <summary>Whole processes, against SDPA on the undecomposed problem in the coordinates that suit it.</summary>
    public static void AgainstSdpa(string chorus, string plantFile) => InFolder(folder =>
    {
        string[] design = Prepare(chorus, folder, PlantFile.Read(plantFile));
        Run(chorus, "export", $"{folder}/p.json", "--scaled", "--out", $"{folder}/p.dat-s");
        string[] peer = ["sdpa", $"{folder}/p.dat-s", $"{folder}/p.out"];
        var pairs = Enumerable.Range(0, MostPairs)
            .Select(_ => (Ours: Run(design).Seconds, Theirs: Run(peer).Seconds))
            .ToList();
        double ours = Median(pairs.Select(pair => pair.Ours));
        double theirs = Median(pairs.Select(pair => pair.Theirs));
        Console.WriteLine($"Chorus {Wording.Time(ours)}, SDPA {Wording.Time(theirs)}, ratio {theirs / ours:F1}");
    });

    /// <summary>The growth of a whole process's time and memory with ten times the subsystems.</summary>
    /// <param name="options">For <c>chorus design</c>.</param>
    public static void Scale(string chorus, int[] sizes, string[] options) => InFolder(folder =>
    {
        foreach (var draw in (Func<int, int, Plant>[])[RandomChain.Draw, PlantFamilies.Star])
        {
            foreach (int size in sizes)
            {
                // In turns, since the machine's speed drifts. The pair with the median ratio is shown.
                var (few, many) = (draw(size, 1), draw(10 * size, 1));
                var (small, large) = Enumerable.Range(0, 3)
                    .Select(_ => (Small: Measure(few), Large: Measure(many)))
                    .OrderBy(pair => pair.Large.Seconds / pair.Small.Seconds)
                    .ElementAt(1);
                Console.WriteLine(
                    $"{few.Name} to {10 * size}: {small.Seconds:G3} to {large.Seconds:G3} s "
                    + $"(x{large.Seconds / small.Seconds:F1}), {small.Mebibytes:F0} to {large.Mebibytes:F0} MiB "
                    + $"(x{large.Mebibytes / small.Mebibytes:F1})");
            }
        }

        (double Seconds, double Mebibytes) Measure(Plant plant)
        {
            var run = Run(["time", "-f", "peak %M", .. Prepare(chorus, folder, plant), .. options]);
            return (run.Seconds, After(run.Text, "peak") / 1024);
        }
    });

    /// <summary>A design on a simulated network: the time of its hops in series, and its time on the air.</summary>
    public static void Hops(string plantFile)
    {
        var plant = PlantFile.Read(plantFile);
        var admm = new DesignOptions(DesignMethod.Admm);
        foreach (var options in (DesignOptions[])[admm, admm with { RelaysRounds = true }, new(DesignMethod.Interior)])
        {
            var run = new SimDesign(plant, options);
            run.Network.Weather = Weather.Calm(NetworkCost.HopSeconds);
            int messages = 0;
            run.Network.Tap = (_, _, _) => messages++;
            var design = run.Run();
            Console.WriteLine(
                $"{plant.Name}, {design.Method}{(options.RelaysRounds ? " relayed" : "")}: "
                + $"{design.Iterations} iterations, {run.Network.Now.TotalSeconds:G3} s of hops, "
                + $"{messages} messages, {messages * NetworkCost.AirSeconds:G3} s on the air");
        }
    }

    private static string[] Prepare(string chorus, string folder, Plant plant)
    {
        File.WriteAllBytes($"{folder}/p.json", PlantFile.Write(plant));
        return [chorus, "design", $"{folder}/p.json", "--transport", "memory", "--out", $"{folder}/d.json"];
    }

    public static (string Text, double Seconds) Run(params string[] command)
    {
        var clock = Stopwatch.StartNew();
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var process = Process.Start(start) ?? throw new InvalidOperationException(command[0]);
        var error = process.StandardError.ReadToEndAsync();
        string text = process.StandardOutput.ReadToEnd() + error.Result;
        process.WaitForExit();

        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{command[0]} failed: {text}");
        }

        return (text, clock.Elapsed.TotalSeconds);
    }

    private static double Median(IEnumerable<double> values)
    {
        double[] ordered = [.. values.Order()];
        return ordered[ordered.Length / 2];
    }

    private static double After(string text, string label) =>
        double.Parse(text[(text.LastIndexOf(label, StringComparison.Ordinal) + label.Length)..].Split('\n')[0]);

    private static void InFolder(Action<string> work)
    {
        var folder = Directory.CreateTempSubdirectory("chorus-bench-");
        try
        {
            work(folder.FullName);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
