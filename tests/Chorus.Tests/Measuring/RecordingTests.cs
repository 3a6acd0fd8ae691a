using Chorus.Coordinator.Measuring;

namespace Chorus.Tests.Measuring;

public class RecordingTests
{
    /// <summary>Every sensor shows the rig's own clock, so each column says when its board really sampled.</summary>
    [Fact]
    public void ARecordingIsOnOneTimeBaseRidesThroughTheBrokerAndMarksALostBoard()
    {
        using var site = new ArmsSite(rateHz: 50);
        double start = site.Rig.Report().Time;
        Array.ForEach(ArmsSite.Ids, id => site.Rig.Set("clock", id, start));
        site.StartAll();
        using var record = site.Scratch.Start("record --site site --out run.csv --json");
        AwaitSeconds(site, 1);
        site.Broker.Restart();
        AwaitSeconds(site, 5);
        double beforeLoss = Written(site);

        site["b"].Kill();
        Thread.Sleep(1000);
        site.Start("b");
        AwaitSeconds(site, beforeLoss + 5);
        record.Signal(Signals.Interrupt);
        var summary = record.Wait().Expect(0).Json;

        var trace = TraceFile.Read(site.Scratch["run.csv"]);
        Assert.Equal("t,a.x1,a.x2,a.u1,b.x1,b.x2,b.u1,c.x1,c.x2,c.u1", string.Join(',', trace.Header));
        Assert.Equal(summary.GetProperty("rows").GetInt32(), trace.Rows.Length);
        Assert.Equal(trace.Rows.Select((_, row) => Math.Round(row * 0.02, 9)), trace["t"]);

        // A loaded machine may stall a loop, which is a gap too, but not for as long as a broker's restart.
        var gaps = summary.GetProperty("gaps").EnumerateArray()
            .Where(gap => gap.GetProperty("toSeconds").GetDouble() - gap.GetProperty("fromSeconds").GetDouble() > 0.9);
        Assert.Equal("b", Assert.Single(gaps).GetProperty("board").GetString());
        Assert.InRange(trace["b.x1"].Count(double.IsNaN), 50, trace.Rows.Length - 250);

        // A device answers a little after its board's tick begins.
        const double ReadSeconds = 0.01;
        double[] offsets = [.. ArmsSite.Ids.Select(id => Median(trace[$"{id}.x1"].Zip(trace["t"], (a, b) => a - b)))];
        double statedSeconds = summary.GetProperty("timeErrorSeconds").GetDouble();
        Assert.InRange(offsets.Max() - offsets.Min(), 0, 2 * statedSeconds + ReadSeconds);
    }

    [Theory]
    [InlineData(-300e-6)]
    [InlineData(0)]
    [InlineData(300e-6)]
    public void ADriftingClockIsFollowedForADayWithinTheStatedError(double drift)
    {
        var random = new Random(1);
        var clock = new BoardClock();
        double worst = 0;
        for (double sent = 0; sent < 86_400; sent += 0.2)
        {
            // The way back is the slower, and now and then much slower.
            double read = sent + 0.001 - 0.002 * Math.Log(random.NextDouble());
            double answered = read + 0.003 + (random.Next(20) == 0 ? 0.15 : 0.002) * random.NextDouble();
            clock.Hear(sent, BoardSeconds(read), answered);
            if (sent > 2)
            {
                worst = Math.Max(worst, Math.Abs(clock.ToOperator(BoardSeconds(sent - 0.1)) - (sent - 0.1)));
            }
        }

        Assert.InRange(worst, 0, clock.WorstErrorSeconds);
        Assert.InRange(clock.WorstErrorSeconds, 0.002, 0.01);

        double BoardSeconds(double seconds) => 12_345 + (1 + drift) * seconds;
    }

    [Fact]
    public void ABoardGivesEachTickOnceMarksBadReadingsAndSaysWhatItHasForgotten()
    {
        const string Board = """
            [loop]
            rate_hz = 100
            [[device]]
            name = "mcu"
            type = "framed"
            port = "a"
            [[state]]
            name = "x1"
            device = "mcu"
            channel = 0
            min = -1
            [[input]]
            name = "u1"
            device = "mcu"
            channel = 0
            safe = 7
            """;
        using var bench = new Bench(Board, states: 1, faults: []);
        for (int tick = 0; tick < 3000; tick++)
        {
            bench.X[0] = tick == 2995 ? -2 : tick;
            bench.Tick();
        }

        var recent = bench.Controller.Recorder.Since(2994, TimeSpan.Zero);
        var row = new float[2];
        Assert.Equal(
            ["29.95: 2994 7", "29.96: NaN 7", "29.97: 2996 7"],
            Enumerable.Range(0, 3).Select(i => $"{recent.ReadRow(i, row):F2}: {row[0]} {row[1]}"));
        Assert.Equal(6, recent.CountRows(2));

        var old = bench.Controller.Recorder.Since(0, TimeSpan.Zero);
        old.ReadRow(0, row);
        Assert.InRange(old.First, 1800, 2000);
        Assert.Equal(old.First, row[0]);
    }

    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(double.IsFinite).Order()];
        return sorted[sorted.Length / 2];
    }

    private static double Written(ArmsSite site) =>
        File.Exists(site.Scratch["run.csv"]) ? site.Scratch.Read("run.csv").Count('\n') / 50.0 : 0;

    private static void AwaitSeconds(ArmsSite site, double seconds) =>
        Child.Until(() => Written(site) > seconds, () => site.Logs);
}
