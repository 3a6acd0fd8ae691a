using System.Text.Json;
using System.Text.RegularExpressions;
using Chorus.Analysis;
using Chorus.Cli;
using Chorus.Hil.Simulators;
using Chorus.Model.Files;

namespace Chorus.Tests.Station;

/// <summary>Rehearsals on what is not the linear model, and imports from it.</summary>
public sealed class FmuTests : IDisposable
{
    private const string Rehearse = "hil plant.json --design design.json --fmu tanks.fmu --lockstep";

    private readonly Scratch scratch = new();

    public FmuTests() => Use(TanksFmu.Plant);

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("")]
    [InlineData(" --fault noisy:pump1.h1=0.01")]
    public void TheTanksAreHeldAlongTheTraceThatSciPyIntegrates(string emulated)
    {
        TanksFmu.Provide(scratch);

        scratch.Chorus($"{Rehearse} --seconds 300 --trace run.csv{emulated}").Expect(0, "HELD", "native code");

        var trace = TraceFile.Read(scratch["run.csv"]);
        Assert.Equal(8 - 12.4, trace["pump1.x1"][0], 1e-12);
        Assert.InRange(trace["pump1.x1"][^1], -0.15, 0.15);
        Assert.InRange(trace["pump2.x1"][^1], -0.15, 0.15);
        double worstCentimetres = SciPy("trace", scratch["run.csv"]).GetDouble();
        Assert.InRange(worstCentimetres, 0, 0.002);
    }

    [Theory]
    [InlineData("", 3)]
    [InlineData(" --at v1=2,v2=2", 2)]
    public void AnImportIsSciPysLinearizationAtTheEquilibrium(string at, int volts)
    {
        TanksFmu.Provide(scratch);
        var expected = SciPy("linearize", $"{volts}");

        scratch.Chorus($"import tanks.fmu --out imported.json{at}").Expect(0, "2 subsystems", "h1, h4", "h2, h3");

        var pumps = PlantFile.Read(scratch["imported.json"]).Subsystems;
        var a = Matrix.BlockDiagonal(pumps[0].Own.A, pumps[1].Own.A)
            .AddBlock(0, 2, pumps[0].Incoming[0].A)
            .AddBlock(2, 0, pumps[1].Incoming[0].A);
        AssertAllClose("A", a.Values);
        AssertAllClose("B", Matrix.BlockDiagonal(pumps[0].Own.B, pumps[1].Own.B).Values);
        AssertAllClose("levels", [.. pumps.SelectMany(pump => pump.StateLabels).Select(level => level.OperatingPoint)]);
        scratch.Chorus("design imported.json --out design.json").Expect(0);
        scratch.Chorus(Rehearse.Replace("plant.json", "imported.json")).Expect(0, "HELD");

        void AssertAllClose(string key, double[] values) => Assert.All(
            expected.GetProperty(key).EnumerateArray().Zip(values),
            pair => Reference.AssertClose(pair.First.GetDouble(), pair.Second, 1e-5));
    }

    [Fact]
    public void TheExamplesBoardFilesRunOnItWithTheirOwnOperatingPoints()
    {
        TanksFmu.Build(
            scratch, edit: text => Renamed(text, "\"h(\\d)\"", "\"level$1\"", "\"v(\\d)\"", "\"pump$1.pump\""));
        File.Delete(scratch["plant.json"]);
        scratch.Chorus("init tanks").Expect(0);
        scratch.Chorus("provision plant.json --out site --wiring wiring").Expect(0);

        scratch.Chorus($"{Rehearse} --boards site --seconds 200 --trace run.csv").Expect(0, "HELD", "proven as wired");

        Assert.InRange(SciPy("trace", scratch["run.csv"]).GetDouble(), 0, 0.002);
    }

    [Fact]
    public void WithOutputsItNeedNotShowItsOtherStates()
    {
        TanksFmu.Build(scratch, edit: text => Renamed(text, "\"h([34])\"", "\"hidden$1\""));
        var lower = new Outputs(Matrix.FromRows([1, 0]), Matrix.FromRows([1e-4]), []);
        var measured = TanksFmu.Plant.Subsystems.Select(pump => pump with { Outputs = lower });
        Use(new Plant("lower tanks", [.. measured]));

        scratch.Chorus($"{Rehearse} --seconds 300 --trace run.csv --report run.html")
            .Expect(0, "does not show every state");

        Assert.InRange(TraceFile.Read(scratch["run.csv"])["pump1.y1"][^1], -0.15, 0.15);
    }

    [Fact]
    public void APlantThatStaysBoundedFarFromItsOperatingPointIsNotHeld()
    {
        TanksFmu.Build(scratch, mishap: "t->value[8] = 0");

        scratch.Chorus(Rehearse).Expect(1, "DIVERGED", "furthest at the end");
    }

    [Theory]
    [InlineData("*(volatile int *)0 = 1", "has crashed")]
    [InlineData("fputs(\"out of luck\\n\", stderr); exit(7)", "exit code 7")]
    [InlineData(
        """t->callbacks->log(0, "", Error, "", "%s %d ran dry at %g", "tank", 3, 5.5); return Error""",
        "fmi2DoStep failed: tank 3 ran dry at 5.5")]
    [InlineData("t->value[0] = NAN", "'h1' has become NaN")]
    public void AMishapEndsTheRehearsalWithAMessageAndLeavesNothing(string mishap, string words)
    {
        TanksFmu.Build(scratch, mishap);

        using var run = scratch.Start(Rehearse);

        run.Wait().Expect(3, "tanks.fmu", words);
        Assert.Empty(Directory.GetDirectories(scratch[""]));
    }

    [Fact]
    public void CtrlCEndsOneThatHangs()
    {
        TanksFmu.Build(scratch, mishap: "fclose(fopen(\"hangs\", \"w\")); for (;;) {}");
        using var run = scratch.Start(Rehearse);
        Child.Until(() => File.Exists(scratch["hangs"]), () => run.Text);

        run.Signal(Signals.Interrupt);

        run.Wait().Expect(130);
        Assert.Empty(Directory.GetDirectories(scratch[""]));
    }

    [Theory]
    [InlineData("\"2.0\"", "\"3.0\"", "FMI version '3.0'")]
    [InlineData("linux64", "win64", "it has binaries for 'win64'")]
    [InlineData("<CoSimulation", "<Other", "needs one for co-simulation")]
    [InlineData("binaries/", "binaries/../../", "leads out of the FMU")]
    [InlineData("modelIdentifier=\"Tanks", "modelIdentifier=\"../Tanks", "no name of a library")]
    [InlineData("<fmiModel", "<!DOCTYPE a [<!ENTITY b \"c\">]><fmiModel", "is damaged")]
    [InlineData("\"h3\"", "\"level\"", "no variable 'pump2.h3' or 'h3'")]
    [InlineData("\"input\"", "\"parameter\"", "'v1' is no input")]
    [InlineData("{tanks}", "{other}", "fmi2Instantiate failed")]
    public void WhatCannotBeRunIsRefusedForItsReason(string old, string replacement, string reason)
    {
        TanksFmu.Build(scratch, edit: text => text.Replace(old, replacement));

        scratch.Chorus(Rehearse).Expect(2, reason);
    }

    [Fact]
    public void APracticeSiteIsCommissionedOnIt()
    {
        Need.Program("mosquitto");
        TanksFmu.Provide(scratch);
        int port = Mosquitto.FreePort();
        scratch.Chorus($"provision plant.json --out site --broker mqtts://127.0.0.1:{port}").Expect(0);
        using var broker = new Mosquitto(scratch["site/broker/mosquitto.conf"], port);
        using var mock = scratch.Start("mock plant.json --site site --fmu tanks.fmu");
        mock.WaitFor("2 boards are ready");
        scratch.Chorus("design --site site").Expect(0);
        Assert.Equal(-4.4, FirstLevel(), 1e-6);

        scratch.Chorus("commission --site site").Expect(0);

        Child.Until(() => FirstLevel() > -4, () => mock.Text);
        scratch.Chorus("confirm --site site").Expect(0);
        mock.Signal(Signals.Interrupt);
        mock.Wait().Expect(0);

        double FirstLevel() =>
            scratch.Chorus("status --site site --json").Json.GetProperty("boards")[0].GetProperty("x")[0].GetDouble();
    }

    [Theory]
    [InlineData("pendulums")]
    [InlineData("tanks")]
    public void TheDemoHoldsTheNonlinearEquationsThatItsExampleLinearizes(string example)
    {
        const double Step = 1e-6;
        var plant = Examples.Plant(example);
        var model = new WholeModel(plant);
        Rates equations = example == "tanks" ? NonlinearExamples.Tanks : NonlinearExamples.Pendulums;
        double[] x = [.. Enumerable.Range(1, model.States).Select(i => Step * Math.Sin(i))];
        double[] u = [.. Enumerable.Range(1, model.Inputs).Select(i => Step * Math.Cos(i))];
        var rates = new double[x.Length];

        equations(0, x, u, rates);

        var linear = model.A * InUnits(x, model.StateUnits) + model.B * InUnits(u, model.InputUnits);
        Assert.InRange((linear - InUnits(rates, model.StateUnits)).Norm(), 0, 1e-5 * linear.Norm());
        scratch.Chorus($"demo {example} --nonlinear --lockstep").Expect(0, "HELD", "on its nonlinear equations");

        static Matrix InUnits(double[] values, double[] units) =>
            new(values.Length, 1, [.. values.Zip(units, (v, unit) => v / unit)]);
    }

    [Fact]
    public void FarFromUprightThePendulumsFollowTheirLagrangian()
    {
        double[] point = [.. Enumerable.Range(1, 15).Select(i => 2 * Math.Sin(i))];
        var rates = new double[12];

        NonlinearExamples.Pendulums(0, point.AsSpan(..12), point.AsSpan(12), rates);

        var expected = SciPy(["pendulums", .. point.Select(value => $"{value}")]).EnumerateArray();
        Assert.All(expected.Zip(rates), pair => Assert.Equal(pair.First.GetDouble(), pair.Second, 1e-10));
    }

    private static JsonElement SciPy(params string[] arguments) =>
        Child.Run([.. Need.Python("nonlinear_plants.py"), .. arguments]).Expect(0).Json;

    /// <param name="pairs">Each pattern, and then its replacement.</param>
    private static string Renamed(string text, params string[] pairs) =>
        pairs.Chunk(2).Aggregate(text, (edited, pair) => Regex.Replace(edited, pair[0], pair[1]));

    private void Use(Plant plant)
    {
        scratch.Write("plant.json", plant);
        scratch.Write("design.json", plant.Design());
    }
}
