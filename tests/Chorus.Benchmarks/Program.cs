using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Chorus.Benchmarks;
using Chorus.Simulation.Sites;

switch (args)
{
    case ["kernels"]:
        var config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance));
        BenchmarkRunner.Run([typeof(KernelBenchmarks), typeof(SolveBenchmarks)], config);
        return 0;
    case ["clarabel", var chorus, var python, var script, .. var plants]:
        WholeRuns.AgainstClarabel(chorus, [python, "-B", script], plants);
        return 0;
    case ["sdpa", var chorus, var plant]:
        WholeRuns.AgainstSdpa(chorus, plant);
        return 0;
    case ["scale", var chorus]:
        WholeRuns.Scale(chorus, [200, 500, 2000], options: []);
        return 0;
    case ["scale", var chorus, "--refine"]:
        WholeRuns.Scale(chorus, [50, 200], ["--refine"]);
        return 0;
    case ["hops", .. var plants]:
        Array.ForEach(plants, WholeRuns.Hops);
        return 0;
    case ["board", var agent, var url, var minutes]:
        await new BoardRun(agent, url).Measure(int.Parse(minutes));
        return 0;
    case ["record", var chorus, var agent, var url, var minutes]:
        await new BoardRun(agent, url).MeasureRecording(chorus, int.Parse(minutes));
        return 0;
    case ["page", var chromium, var folder]:
        await PageRun.Measure(chromium, folder);
        return 0;
    case ["faults", var first, var count]:
        var tally = new Tally();
        Action<string>? log = count == "1" ? Console.WriteLine : null;
        Parallel.For(int.Parse(first), int.Parse(first) + int.Parse(count), seed => SimSite.Run(seed, tally, log: log));
        Console.WriteLine(tally);
        return tally.Breaches.IsEmpty ? 0 : 1;
    case ["heartbeats"]:
        foreach (int count in (int[])[3, 30, 300])
        {
            var (published, delivered, bytes) = new WideSite(count).MeasureTraffic();
            var slowest = Enumerable.Range(0, 10).Max(seed => new WideSite(count, seed).Lose(seed * count / 10));
            Console.WriteLine(
                $"{count} boards: {published:F0} messages in and {delivered:F0} out a second, {bytes / 1000:F0} kB/s; "
                + $"all safe {slowest.TotalSeconds:F2} s after a loss");
        }

        return 0;
    default:
        Console.Error.WriteLine(
            "usage: kernels | clarabel CHORUS PYTHON PEERS.PY [PLANT...] | sdpa CHORUS PLANT | "
            + "scale CHORUS [--refine] | hops PLANT... | board AGENT URL MINUTES | "
            + "record CHORUS AGENT URL MINUTES | page CHROMIUM FOLDER | faults FIRST_SEED COUNT | heartbeats");
        return 2;
}
