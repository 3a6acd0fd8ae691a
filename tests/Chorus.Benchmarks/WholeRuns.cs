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
    /// <summary>Against csdp and sdpa, which get the undecomposed problem in the subsystems' own coordinates: the form that suits them best.</summary>
    public static void Compare(string chorus, string[] plantFiles) => InFolder(folder =>
    {
        Console.WriteLine("| plant | chorus | csdp | sdpa | faster peer / chorus | costs: chorus, csdp, sdpa |\n|---|---|---|---|---|---|");
        foreach (var plant in plantFiles.Select(PlantFile.Read).Prepend(RandomChain.Draw(500, 1)))
        {
            string[] design = Prepare(chorus, folder, plant);
            double ours = Median(9, () => Run(design));
            var (csdp, sdpa) = (Run("csdp", $"{folder}/p.dat-s"), Run("sdpa", $"{folder}/p.dat-s", $"{folder}/p.out"));
            Console.WriteLine($"| {plant.Name} | {ours:G3} s | {csdp.Seconds:G3} s | {sdpa.Seconds:G3} s | {Math.Min(csdp.Seconds, sdpa.Seconds) / ours:F0} | "
                + $"{DesignFile.Read($"{folder}/d.json").CostBound:G6}, {After(csdp.Text, "Dual objective value:"):G6}, "
                + $"{After(sdpa.Text, "objValPrimal ="):G6} |");
        }

        var chain = RandomChain.Draw(5, 1);
        Prepare(chorus, folder, chain);
        double whole = Median(51, () => Run("csdp", $"{folder}/p.dat-s")), warm = Median(20_001, () =>
        {
            var clock = Stopwatch.StartNew();
            return (InProcess.Design(chain, new DesignOptions(DesignMethod.Interior), CancellationToken.None).Method, clock.Elapsed.TotalSeconds);
        });
        Console.WriteLine(
            $"\nFive-node chain, designed and proven warm in process: {1e3 * warm:G3} ms; csdp's whole run {1e3 * whole:G3} ms; ratio {whole / warm:F0}.");
    });

    public static void Scale(string chorus) => InFolder(folder =>
    {
        var figures = ((int[])[1000, 10_000]).Select(nodes =>
        {
            string[] design = Prepare(chorus, folder, RandomChain.Draw(nodes, 1));
            return (Nodes: nodes, Seconds: Median(5, () => Run(design)), Megabytes: After(Run(["time", "-f", "peak %M", .. design]).Text, "peak") / 1024);
        }).ToList();
        figures.ForEach(f => Console.WriteLine($"{f.Nodes} subsystems: {f.Seconds:G3} s, {f.Megabytes:F0} MiB"));
        Console.WriteLine($"time x{figures[1].Seconds / figures[0].Seconds:F1}, memory x{figures[1].Megabytes / figures[0].Megabytes:F1}");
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
            Console.WriteLine($"{plant.Name}, {design.Method}: {design.Status} after {design.Iterations} iterations and {run.Network.Now.TotalSeconds:G3} s");
        }
    }

    private static string[] Prepare(string chorus, string folder, Plant plant)
    {
        File.WriteAllBytes($"{folder}/p.json", PlantFile.Write(plant));
        Run(chorus, "export", $"{folder}/p.json", "--scaled", "--out", $"{folder}/p.dat-s");
        return [chorus, "design", $"{folder}/p.json", "--method", "interior", "--transport", "memory", "--out", $"{folder}/d.json"];
    }

    public static (string Text, double Seconds) Run(params string[] command)
    {
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true, RedirectStandardError = true })
            ?? throw new InvalidOperationException(command[0]);
        var error = process.StandardError.ReadToEndAsync();
        string text = process.StandardOutput.ReadToEnd() + error.Result;
        process.WaitForExit();

        // 3 is csdp's "nearly solved".
        return process.ExitCode == 0 || (command[0], process.ExitCode) == ("csdp", 3) ? (text, clock.Elapsed.TotalSeconds)
            : throw new InvalidOperationException($"{command[0]} failed: {text}");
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
