using Chorus.Coordinator.Commissioning;
using Chorus.Coordinator.Network;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Mqtt;
using Chorus.Protocol.Wire;
using Chorus.Simulation;
using Chorus.Simulation.Sites;
using Chorus.Sites;
using Chorus.Sites.Local;
using Chorus.Watch;
using PuppeteerSharp;

namespace Chorus.Benchmarks;

/// <summary>The live page in a headless Chromium without a GPU, beside a small site and a large one.</summary>
internal static class PageRun
{
    private const int Seconds = 20;

    private static readonly string FrameIntervals = $$"""
        new Promise((done) => {
          const times = [];
          const frame = (now) => {
            times.push(now);
            if (now - times[0] < {{1000 * Seconds}}) requestAnimationFrame(frame);
            else done(times.slice(1).map((time, i) => time - times[i]));
          };
          requestAnimationFrame(frame);
        })
        """;

    /// <param name="folder">Where to leave a screenshot of each.</param>
    public static async Task Measure(string chromium, string folder)
    {
        string[] asRoot = Environment.IsPrivilegedProcess ? ["--no-sandbox"] : [];
        await using var browser = await Puppeteer.LaunchAsync(new LaunchOptions
        {
            ExecutablePath = chromium,
            Args = ["--disable-gpu", .. asRoot],
            DefaultViewport = new ViewPortOptions { Width = 1440, Height = 900 },
        });
        double few = await Measure(browser, side: 2, folder);
        double many = await Measure(browser, side: 10, folder);
        Console.WriteLine($"100 boards keep the page's thread {many / few:F2} times as busy as 4.");
    }

    /// <summary>Returns the share of its time for which the page's thread is busy.</summary>
    /// <param name="side">The boards stand in a square grid.</param>
    private static async Task<double> Measure(IBrowser browser, int side, string folder)
    {
        var plant = Grid(side);
        await using var broker = await EmbeddedBroker.Start();
        var link = new LinkSettings(broker.Address, "page", NodeName.Operator, Lasting: false);
        await using var boards = new ThreadedSite(plant, link);
        var graph = new Decomposition(plant.Topology);
        var plan = new SitePlan(graph, new Placement(graph), StopWithPeers: true, RunDirector.DefaultSilence);
        var files = new SiteFolder(Path.Combine(folder, $"operator{side}"), link, plan);
        var quiet = new Log(_ => { });
        await using (var site = await SiteSession.Connect(files, quiet, default))
        {
            await site.Arm(default);
        }

        await using var served = await LivePage.Open(files, port: null, start: null, quiet, default);
        await using var page = await browser.NewPageAsync();
        await page.GoToAsync(served.Address.AbsoluteUri);
        await Task.Delay(TimeSpan.FromSeconds(10));

        decimal before = (await page.MetricsAsync())["TaskDuration"];
        double[] intervals = [.. (await page.EvaluateExpressionAsync<double[]>(FrameIntervals)).Order()];
        double busy = (double)((await page.MetricsAsync())["TaskDuration"] - before) / Seconds;
        await page.ScreenshotAsync(Path.Combine(folder, $"page{plant.Subsystems.Count}.png"));
        Console.WriteLine(
            $"{boards.Driving} boards drive: {intervals.Length / (double)Seconds:F1} frames a second, "
            + $"p99 between frames {intervals[intervals.Length * 99 / 100]:F0} ms, thread busy {busy:P0}");
        return busy;
    }

    private static Plant Grid(int side)
    {
        return new Plant($"grid of {side * side}", [.. Enumerable.Range(0, side * side).Select(Node)]);

        Subsystem Node(int i)
        {
            int[] before = [i % side > 0 ? i - 1 : -1, i - side];
            var couplings = before.Where(other => other >= 0).Select(other => ($"n{other}", 0.1));
            return Plants.Scalar($"n{i}", -1, 1, [.. couplings]);
        }
    }
}
