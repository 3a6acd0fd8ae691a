using System.Diagnostics;
using Chorus.Cli;
using Chorus.Cli.Commands;
using Chorus.Cli.Sites;
using Chorus.Coordinator.Supervision;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;

namespace Chorus.Benchmarks;

/// <summary>Native agents on Mosquitto: their resident size in a design and while armed at 1 kHz, and their lateness beside cyclictest's.</summary>
internal static class BoardRun
{
    private const int WindowSeconds = 30;

    /// <param name="url">A free loopback port, as mqtt:// or mqtts://.</param>
    public static async Task Measure(string agent, string url, int minutes)
    {
        var (plant, none) = (Examples.Plant("pendulums"), CancellationToken.None);
        var folder = Directory.CreateTempSubdirectory("chorus-bench-");
        var files = Provisioner.Provision(plant, folder.FullName, BrokerAddress.Parse(url), _ => null, Console.WriteLine);
        using var broker = Process.Start(new ProcessStartInfo("mosquitto", ["-c", "mosquitto.conf"]) { WorkingDirectory = $"{folder}/broker", RedirectStandardError = true });
        try
        {
            await Task.Delay(1000);
            using var testbed = await MockCommand.Start(plant, files, 1000, [Path.GetFullPath(agent)], none);
            await using var site = await Operator.Connect(files.Plan, files.Link, none);
            var design = (await site.Direct(new DesignSupervisor(files.Plan.Graph, new DesignOptions()), none)).Result;
            Console.WriteLine($"Peak resident size after the design: {Megabytes("VmHWM")} MB");

            using var journal = files.OpenJournal();
            await site.Command(journal, commissioner => commissioner.Commission(design, 60), none);
            await site.Command(journal, commissioner => commissioner.Confirm(), none);
            for (int seconds = WindowSeconds; seconds <= 60 * minutes; seconds += WindowSeconds)
            {
                double reference = Cyclictest();
                await using var fresh = await Operator.Connect(files.Plan, files.Link, none);
                var replies = await fresh.Run(client => client.Ask(files.Plan.Boards, _ => new SiteCommand(Verb.Status)), none);
                double ours = replies.Values.Max(reply => reply?.Status is { IsDriving: true, Timing: { } timing } ? timing.LatenessP99 : double.PositiveInfinity);
                Console.WriteLine($"{seconds,4} s armed: {Megabytes("VmRSS")} MB; p99 lateness of the worst board {ours} µs, of cyclictest {reference} µs, ratio {ours / reference:F2}");
            }

            string Megabytes(string field) => string.Join(", ", testbed.Agents.Select(process =>
                $"{1.024e-3 * double.Parse(File.ReadLines($"/proc/{process.Id}/status").First(line => line.StartsWith(field, StringComparison.Ordinal))[(field.Length + 1)..^2]):F1}"));
        }
        finally
        {
            broker?.Kill();
            folder.Delete(recursive: true);
        }
    }

    /// <summary>The 99th percentile in microseconds, at the agents' rate and priority.</summary>
    private static double Cyclictest()
    {
        string text = WholeRuns.Run("cyclictest", "--quiet", "--mlockall", "--priority=80", "--interval=1000", "--histogram=20000", $"--duration={WindowSeconds}").Text;
        long[] counts = [.. text.Split('\n').Where(line => line.Length > 0 && char.IsDigit(line[0])).Select(line => long.Parse(line.Split(' ', '\t')[1]))];
        long left = (long)(0.99 * counts.Sum());
        return Array.FindIndex(counts, count => (left -= count) <= 0);
    }
}
