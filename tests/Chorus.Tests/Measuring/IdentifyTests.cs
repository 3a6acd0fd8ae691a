using System.Text;
using System.Text.Json;
using Chorus.Cli;
using Chorus.Model.Files;

namespace Chorus.Tests.Measuring;

/// <summary>Fits to traces that SciPy has simulated, from a model in which every entry is wrong.</summary>
public sealed class IdentifyTests : IDisposable
{
    private const string Identify = "identify model.json --trace run.csv --out fitted.json";

    private readonly Scratch scratch = new();

    private Plant Fitted => PlantFile.Read(scratch["fitted.json"]);

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("pendulums", "step=0.01")]
    [InlineData("tanks", "step=0.5 disturbance=0.5")]
    [InlineData("ring", "step=0.02 offset=3")]
    public void ThirtyThousandClosedLoopSamplesGiveAWithin4PercentAndBWithin3(string name, string settings)
    {
        var truth = Simulate(name == "ring" ? PlantFamilies.FrequencyRing(5) : Examples.Plant(name), settings);

        var outcome = scratch.Chorus($"{Identify} --json").Expect(0).Json;

        AssertNear(truth, Fitted);
        var fits = outcome.GetProperty("validation").EnumerateArray().ToList();
        Assert.Equal(truth.States, fits.Count);
        Assert.All(fits, fit => Assert.True(Number(fit, "fit") > Number(fit, "fitBefore")));
    }

    [Fact]
    public void TheStandardErrorsAreOfTheSizeOfTheErrors()
    {
        Simulate(Examples.Plant("pendulums"), "rows=10000 disturbance=0.3 noise=0.03", modelError: 0);

        var parameters = scratch.Chorus($"{Identify} --json").Expect(0).Json.GetProperty("parameters").EnumerateArray();

        double[] scores =
        [
            .. from parameter in parameters
               where !parameter.GetProperty("kept").GetBoolean()
               let error = Number(parameter, "fitted") - Number(parameter, "model")
               select error / Number(parameter, "standardError"),
        ];
        Assert.InRange(scores.Length, 35, 46);
        Assert.InRange(Math.Sqrt(scores.Average(score => score * score)), 0.4, 1.6);
    }

    [Theory]
    [InlineData("four-nodes")]
    [InlineData("lower-tanks")]
    public void FeedbackAloneDeterminesNoInputAndTheModelIsKept(string name)
    {
        Simulate(Examples.Plant(name), "rows=10000 wave=0 disturbance=1");

        scratch.Chorus(Identify).Expect(0, "kept", "chorus probe --out");

        var model = PlantFile.Read(scratch["model.json"]);
        Assert.Equal(
            model.Subsystems.SelectMany(s => s.Own.B.Values), Fitted.Subsystems.SelectMany(s => s.Own.B.Values));
    }

    [Fact]
    public void OutputsAloneGiveEachInputsGainAndLag()
    {
        var truth = Simulate(Examples.Plant("lower-tanks"), "rows=10000 step=1 lag=3 disturbance=0.5 offset=2");

        var outcome = scratch.Chorus($"{Identify} --json").Expect(0).Json;

        AssertNear(truth, Fitted);
        double[] lags = [.. outcome.GetProperty("lags").EnumerateArray().Select(lag => Number(lag, "seconds"))];
        Assert.Equal(2, lags.Length);
        Assert.All(lags, lag => Assert.Equal(3, lag, 0.3));
    }

    [Fact]
    public void ATraceThatWentThroughASpreadsheetStillFits()
    {
        var truth = Simulate(Examples.Plant("tanks"), "rows=10000 step=0.125 hold=100");
        var trace = TraceFile.Read(scratch["run.csv"]);
        var lines = trace.Rows.Select((row, i) => i switch
        {
            > 3000 and < 3400 => ";;;;;;;",
            > 5000 and < 5100 => Line(row).Replace(Cell(row[2]), "#N/A"),
            7000 => Line([row[0], 1000, .. row[2..]]),
            _ => Line(row),
        });
        const string Header = "pump2.u1;pump2.x2;\"pump2.level2\";pump1.u1;pump1.x2;pump1.x1;t;remark";
        string text = string.Join("\r\n", ["sep=;", Header, .. lines]);
        scratch.Write("run.csv", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text)]);

        scratch.Chorus(Identify).Expect(0, "skipped 'remark'", "times are rounded", "missing in 1 place", "jumped");

        AssertNear(truth, Fitted);

        static string Line(double[] row)
        {
            string time = $"{row[0]:F1}".Replace('.', ',');
            return string.Join(';', [.. Enumerable.Reverse(row[1..]).Select(Cell), time, "x"]);
        }

        static string Cell(double value) => $"{value:0.000E+00}".Replace('.', ',');
    }

    [Theory]
    [InlineData("a,b\n1,2\n", "this is not a trace")]
    [InlineData("t,cart1.x1\n0,1\n", "no column is a signal of this plant")]
    [InlineData("t,pump1.x1,pump1.level1\n0,1,1\n", "line 1: 'pump1.level1' is there twice")]
    [InlineData("t,pump1.x1\n0,1\n1,high\n", "line 3, column 'pump1.x1': 'high' is not a number")]
    [InlineData("t,pump1.x1\n0,1\n2,1\n1,1\n", "line 4: the time goes back")]
    [InlineData("t,pump1.x1\n0,1\n0,5,1,5\n", "line 3: this row has more cells")]
    [InlineData("t,pump1.x1\n0,1\n", "a fit needs thousands")]
    public void ABadTraceIsRefusedWithItsPlace(string csv, string words)
    {
        scratch.Write("model.json", Examples.Plant("tanks"));
        scratch.Write("run.csv", csv);

        scratch.Chorus(Identify).Expect(2, words);

        Assert.False(File.Exists(scratch["fitted.json"]));
    }

    private static double Number(JsonElement item, string key) => item.GetProperty(key).GetDouble();

    /// <summary>Also asserts that the zeros are those of the truth.</summary>
    private static void AssertNear(Plant truth, Plant fitted)
    {
        double[] a = EntriesOfA(truth);
        double[] errors = [.. EntriesOfA(fitted).Zip(a, (fit, real) => fit - real)];
        Assert.InRange(Math.Sqrt(errors.Sum(error => error * error) / a.Sum(entry => entry * entry)), 0, 0.04);
        Assert.Equal(a.Select(entry => entry == 0), EntriesOfA(fitted).Select(entry => entry == 0));
        Assert.All(
            truth.Subsystems.SelectMany(s => s.Own.B.Values).Zip(fitted.Subsystems.SelectMany(s => s.Own.B.Values)),
            entry => Assert.Equal(entry.First, entry.Second, 0.03 * Math.Abs(entry.First)));

        static double[] EntriesOfA(Plant plant) =>
        [
            .. from subsystem in plant.Subsystems
               from block in subsystem.Incoming.Select(coupling => coupling.A).Prepend(subsystem.Own.A)
               from entry in block.Values
               select entry,
        ];
    }

    /// <summary>Writes the trace, and the wrong model. With outputs only B is wrong, as only that is fitted.</summary>
    private Plant Simulate(Plant truth, string settings, double modelError = 0.3)
    {
        string[] files =
            [scratch.Write("truth.json", truth), scratch.Write("design.json", truth.Design()), scratch["run.csv"]];
        Child.Run([.. Need.Python("closed_loop_trace.py"), .. files, .. settings.Split(' ')]).Expect(0);
        double factorOfA = truth.HasOutputs ? 1 : 1 - modelError;
        var wrong = truth.Subsystems.Select(s => s with
        {
            Own = s.Own with { A = factorOfA * s.Own.A, B = (1 + modelError) * s.Own.B },
            Incoming = [.. s.Incoming.Select(coupling => coupling with { A = 1 / factorOfA * coupling.A })],
        });
        scratch.Write("model.json", truth with { Subsystems = [.. wrong] });
        return truth;
    }
}
