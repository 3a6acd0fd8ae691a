using System.Diagnostics;
using Chorus.Cli;
using Chorus.CommandLine;
using Chorus.Coordinator.Commissioning;
using Chorus.Hil.Agents;
using Chorus.Methods.Design;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Mqtt;
using Chorus.Simulation;
using Chorus.Sites;
using Chorus.Sites.Local;
using Chorus.Sites.Provisioning;

namespace Chorus.Benchmarks;

/// <summary>
/// Native agents at 1 kHz on Mosquitto: their resident size in a design and while armed, and their lateness beside
/// cyclictest's.
/// </summary>
/// <param name="url">A free loopback port, as mqtt:// or mqtts://.</param>
internal sealed class BoardRun(string agent, string url)
{
    private const int WindowSeconds = 30;

    public async Task Measure(int minutes)
    {
        var plant = Examples.Plant("pendulums");
        await OnSite(plant, (_, _) => Task.CompletedTask);
        Console.WriteLine("With observers on angle and position:");
        await OnSite(plant.Measuring([0, 2], noise: 2e-5), (_, _) => Task.CompletedTask);

        if (minutes == 0)
        {
            return;
        }

        // A board has its machine to itself, so the timing is that of one cart alone.
        await OnSite(plant with { Subsystems = [plant.Subsystems[0] with { Incoming = [] }] }, async (files, testbed) =>
        {
            var ratios = new List<double>();
            for (int seconds = WindowSeconds; seconds <= 60 * minutes; seconds += WindowSeconds)
            {
                double reference = Cyclictest();
                double ours = (await Lateness(files))[0];
                ratios.Add(ours / reference);
                Console.WriteLine(
                    $"{seconds,4} s armed: {Megabytes(testbed, "VmRSS")} MB; "
                    + $"p99 lateness {ours} µs, cyclictest {reference} µs, ratio {ratios[^1]:F2}");
            }

            Console.WriteLine($"Median ratio {Median(ratios):F2}, worst {ratios.Max():F2}");
        });
    }

    /// <summary>Three boards, before, while and after another process records them.</summary>
    public Task MeasureRecording(string chorus, int minutes) =>
        OnSite(Examples.Plant("pendulums"), (files, testbed) => Record(chorus, minutes, files, testbed));

    private static async Task Record(string chorus, int minutes, SiteFolder files, Testbed testbed)
    {
        const int WindowsAlone = 4;
        var without = await Windows(WindowsAlone, recorder: null);
        string trace = Path.Combine(files.Folder, "run.csv");
        string[] command = ["record", "--site", files.Folder, "--seconds", $"{60 * minutes}", "--out", trace];
        using var recorder = Process.Start(new ProcessStartInfo(chorus, command) { RedirectStandardError = true })
            ?? throw new InvalidOperationException("The recorder did not start.");
        recorder.BeginErrorReadLine();
        var with = await Windows(60 * minutes / WindowSeconds - 1, recorder);
        await recorder.WaitForExitAsync();
        without.AddRange(await Windows(WindowsAlone, recorder: null));
        Console.WriteLine(
            $"Median p99 lateness: {Median(with)} µs while recorded, and {Median(without)} µs otherwise; "
            + $"ratio {Median(with) / Median(without):F2}");

        async Task<List<double>> Windows(int count, Process? recorder)
        {
            var all = new List<double>();
            for (int window = 0; window < count; window++)
            {
                await Task.Delay(TimeSpan.FromSeconds(WindowSeconds));
                double[] lateness = await Lateness(files);
                all.AddRange(lateness);
                Console.WriteLine(
                    $"p99 lateness {string.Join(", ", lateness)} µs; agents {Megabytes(testbed, "VmRSS")} MB"
                    + (recorder is null ? "" : $"; recorder {Megabytes(recorder.Id, "VmRSS")} MB"));
            }

            return all;
        }
    }

    private static double Median(List<double> values) => values.Order().ElementAt(values.Count / 2);

    /// <summary>Each board's 99th percentile, in microseconds; infinite for one that does not drive.</summary>
    private static async Task<double[]> Lateness(SiteFolder files)
    {
        await using var site = await Operator.Connect(files.Plan, files.Link, ConsoleLog.StandardError, default);
        var replies =
            await site.Run(client => client.Ask(files.Plan.Boards, _ => new SiteCommand(Verb.Status)), default);
        return [.. replies.Values.Select(Percentile)];

        static double Percentile(SiteReply? reply) =>
            reply?.Status is { IsDriving: true, Timing: { } timing } ? timing.LatenessP99 : double.PositiveInfinity;
    }

    private static string Megabytes(Testbed testbed, string field) =>
        string.Join(", ", testbed.Agents.Select(process => Megabytes(process.Id, field)));

    private static string Megabytes(int process, string field)
    {
        var status = File.ReadLines($"/proc/{process}/status");
        string entry = status.First(line => line.StartsWith(field, StringComparison.Ordinal));
        double kibibytes = double.Parse(entry[(field.Length + 1)..^2]);
        return $"{1.024e-3 * kibibytes:F1}";
    }

    /// <summary>The 99th percentile in microseconds, at the agents' rate and priority.</summary>
    private static double Cyclictest()
    {
        string[] command =
        [
            "cyclictest", "--quiet", "--mlockall", "--priority=80", "--interval=1000", "--histogram=20000",
            $"--duration={WindowSeconds}",
        ];
        string text = WholeRuns.Run(command).Text;
        var rows = text.Split('\n').Where(line => line.Length > 0 && char.IsDigit(line[0]));
        long[] counts = [.. rows.Select(line => long.Parse(line.Split(' ', '\t')[1]))];
        long left = (long)(0.99 * counts.Sum());
        foreach (var (microseconds, count) in counts.Index())
        {
            left -= count;
            if (left <= 0)
            {
                return microseconds;
            }
        }

        return -1;
    }

    private async Task OnSite(Plant plant, Func<SiteFolder, Testbed, Task> whileArmed)
    {
        var folder = Directory.CreateTempSubdirectory("chorus-bench-");
        var address = BrokerAddress.Parse(url);
        var files =
            Provisioner.Provision(
                plant.Topology, plant.Subsystems, folder.FullName, address, _ => null, Console.WriteLine);
        var start = new ProcessStartInfo("mosquitto", ["-c", "mosquitto.conf"])
        {
            WorkingDirectory = $"{folder}/broker",
            RedirectStandardError = true,
        };
        using var broker = Process.Start(start);
        try
        {
            await Task.Delay(1000);
            var mock = new MockSite(plant, files) { RateHz = 1000 };
            using var testbed = await mock.Start([Path.GetFullPath(agent)], ConsoleLog.StandardError, default);
            await using (var site = await Operator.Connect(files.Plan, files.Link, ConsoleLog.StandardError, default))
            {
                var design =
                    (await site.Direct(new DesignSupervisor(files.Plan.Graph, new DesignOptions()), default)).Result;
                Console.WriteLine($"Peak resident size after the design: {Megabytes(testbed, "VmHWM")} MB");
                using var journal = files.OpenJournal();
                await site.Command(journal, commissioner => commissioner.Commission(design, 60), default);
                await site.Command(journal, commissioner => commissioner.Confirm(), default);
                Console.WriteLine($"After its proofs and commissioning: {Megabytes(testbed, "VmHWM")} MB");
            }

            await whileArmed(files, testbed);
        }
        finally
        {
            broker?.Kill();
            broker?.WaitForExit();
            folder.Delete(recursive: true);
        }
    }
}
