using System.Diagnostics;
using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Model.Files;
using Chorus.Simulation;

namespace Chorus.Benchmarks;

/// <summary>Whole processes, timed side by side in one run.</summary>
internal static class WholeRuns
{
    /// <summary>
    /// Against csdp and sdpa, which get the undecomposed problem in the subsystems' own coordinates: the form that
    /// suits them best.
    /// </summary>
    public static void Compare(string chorus, string[] plantFiles) => InFolder(folder =>
    {
        Console.WriteLine(
            "| plant | chorus | csdp | sdpa | faster peer / chorus | costs: chorus, csdp, sdpa |\n"
            + "|---|---|---|---|---|---|");
        foreach (var plant in plantFiles.Select(PlantFile.Read).Prepend(RandomChain.Draw(500, 1)))
        {
            string[] design = Prepare(chorus, folder, plant);
            double ours = Median(9, () => Run(design));
            var csdp = Run("csdp", $"{folder}/p.dat-s");
            var sdpa = Run("sdpa", $"{folder}/p.dat-s", $"{folder}/p.out");
            double ratio = Math.Min(csdp.Seconds, sdpa.Seconds) / ours;
            var ourCost = DesignFile.Read($"{folder}/d.json").CostBound;
            double csdpCost = After(csdp.Text, "Dual objective value:");
            double sdpaCost = After(sdpa.Text, "objValPrimal =");
            Console.WriteLine(
                $"| {plant.Name} | {ours:G3} s | {csdp.Seconds:G3} s | {sdpa.Seconds:G3} s | {ratio:F0} | "
                + $"{ourCost:G6}, {csdpCost:G6}, {sdpaCost:G6} |");
        }

        var chain = RandomChain.Draw(5, 1);
        Prepare(chorus, folder, chain);
        double whole = Median(51, () => Run("csdp", $"{folder}/p.dat-s"));
        double warm = Median(20_001, () =>
        {
            var clock = Stopwatch.StartNew();
            var result = InProcess.Design(chain, new DesignOptions(DesignMethod.Interior), CancellationToken.None);
            return (result.Method, clock.Elapsed.TotalSeconds);
        });
        Console.WriteLine(
            $"\nFive-node chain, designed and proven warm in process: {1e3 * warm:G3} ms; "
            + $"csdp's whole run {1e3 * whole:G3} ms; ratio {whole / warm:F0}.");
    });

    public static void Scale(string chorus) => InFolder(folder =>
    {
        var figures = ((int[])[1000, 10_000]).Select(nodes =>
        {
            string[] design = Prepare(chorus, folder, RandomChain.Draw(nodes, 1));
            double seconds = Median(5, () => Run(design));
            string usage = Run(["time", "-f", "peak %M", .. design]).Text;
            return (Nodes: nodes, Seconds: seconds, Megabytes: After(usage, "peak") / 1024);
        }).ToList();
        figures.ForEach(f => Console.WriteLine($"{f.Nodes} subsystems: {f.Seconds:G3} s, {f.Megabytes:F0} MiB"));
        double timeGrowth = figures[1].Seconds / figures[0].Seconds;
        double memoryGrowth = figures[1].Megabytes / figures[0].Megabytes;
        Console.WriteLine($"time x{timeGrowth:F1}, memory x{memoryGrowth:F1}");
    });

    /// <summary>The time that the messages alone take when each needs 5 ms from board to board.</summary>
    public static void Hops(string plantFile)
    {
        var plant = PlantFile.Read(plantFile);
        foreach (var method in (DesignMethod[])[DesignMethod.Admm, DesignMethod.Interior])
        {
            var run = new SimDesign(plant, method);
            run.Network.Weather = Weather.Calm(0.005);
            var design = run.Run();
            Console.WriteLine(
                $"{plant.Name}, {design.Method}: {design.Status} after {design.Iterations} iterations "
                + $"and {run.Network.Now.TotalSeconds:G3} s");
        }
    }

    private static string[] Prepare(string chorus, string folder, Plant plant)
    {
        File.WriteAllBytes($"{folder}/p.json", PlantFile.Write(plant));
        Run(chorus, "export", $"{folder}/p.json", "--scaled", "--out", $"{folder}/p.dat-s");
        string[] options = ["--method", "interior", "--transport", "memory", "--out", $"{folder}/d.json"];
        return [chorus, "design", $"{folder}/p.json", .. options];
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

        // 3 is csdp's "nearly solved".
        bool isSolved = process.ExitCode == 0 || (command[0], process.ExitCode) == ("csdp", 3);
        if (!isSolved)
        {
            throw new InvalidOperationException($"{command[0]} failed: {text}");
        }

        return (text, clock.Elapsed.TotalSeconds);
    }

    private static double Median(int count, Func<(string, double Seconds)> run) =>
        Enumerable.Range(0, count).Select(_ => run().Seconds).Order().ElementAt(count / 2);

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
