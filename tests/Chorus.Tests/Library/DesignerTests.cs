namespace Chorus.Tests.Library;

using System.Text.Json.Nodes;
using Chorus.Control;
using MathNet.Numerics.LinearAlgebra;
using Design = Chorus.Control.Design;

public class DesignerTests
{
    [Theory]
    [InlineData(DesignMethod.Auto)]
    [InlineData(DesignMethod.Admm)]
    [InlineData(DesignMethod.Interior)]
    public void ADesignMeetsTheRiccatiSolution(DesignMethod method)
    {
        var design = Designer.Design(Scalar.Plant(2), new DesignOptions { Method = method }, null, Need.Cancel);

        Assert.Equal(DesignStatus.Certified, design.Status);
        Assert.InRange(design.CostBound ?? 0, Scalar.Optimum(2), 1.01 * Scalar.Optimum(2));
        Reference.AssertClose(Scalar.Optimum(2), design.GetGain("only")[0, 0], 0.02);
    }

    [Fact]
    public void TheLibraryAndTheCommandGiveTheSameDesignAndReadEachOthersFiles()
    {
        using var scratch = new Scratch();
        var loaded = Plant.Load(Need.InRepository("hw-config/plants/pendulums.json"));
        var rebuilt = new Plant(loaded.Name, loaded.GetSubsystems(), loaded.GetCouplings());
        rebuilt.Save(scratch["plant.json"]);
        Designer.Design(rebuilt, cancellationToken: Need.Cancel).Save(scratch["ours.json"]);

        scratch.Chorus("design plant.json --transport memory --out theirs.json").Expect(0);
        scratch.Chorus("certify plant.json --design ours.json").Expect(0, "Proven stable");

        // The program may be compiled for another instruction set, and then rounds differently.
        var theirs = Design.Load(scratch["theirs.json"]);
        Reference.AssertClose(theirs.CostBound ?? 0, Design.Load(scratch["ours.json"]).CostBound ?? 1, 1e-3);
        Assert.NotNull(Designer.Certify(loaded, theirs, null, Need.Cancel).MaxSampleAgeSeconds);
    }

    [Fact]
    public void AnEvaluationHasThePoleAndTheLimitOfSamplingOfAnIntegrator()
    {
        var plant = Scalar.Plant(0);
        var design = Scalar.Designed(plant);
        double k = design.GetGain("only")[0, 0];

        var evaluation = Designer.Evaluate(plant, design, null, Need.Cancel);

        Assert.Equal(-k, Assert.Single(evaluation.Poles).Real, 1e-9);
        Reference.AssertClose(2 / k, evaluation.MaxPeriodSeconds ?? 0, 0.01);
        Reference.AssertClose(1 / k, evaluation.MaxPeriodWithDelaySeconds ?? 0, 0.01);
    }

    [Fact]
    public void RefiningReachesTheOptimumFromAPoorGain()
    {
        var plant = Scalar.Plant(2);
        var poor = WithGain(Scalar.Designed(plant), 20);

        var refined = Designer.Refine(plant, poor, cancellationToken: Need.Cancel);

        Assert.Equal(DesignStatus.Certified, refined.Status);
        Reference.AssertClose(Scalar.Optimum(2), refined.TrueCost ?? 0, 1e-4);
    }

    [Fact]
    public void AFileThatCallsUnstableGainsCertifiedIsNeitherCertifiedNorRun()
    {
        var plant = Scalar.Plant(2);
        var forged = WithGain(Designer.Certify(plant, Scalar.Designed(plant), null, Need.Cancel), 1);
        Assert.Equal(DesignStatus.Certified, forged.Status);

        Assert.Throws<RefusedException>(() => Designer.Certify(plant, forged, null, Need.Cancel));
        Assert.Throws<RefusedException>(() => Controller.Create(plant, forged, 1e-3, Need.Cancel));
        Assert.False(Designer.Evaluate(plant, forged, null, Need.Cancel).IsStable);
    }

    [Fact]
    public void AnInfeasiblePlantIsAStatusAndNoError()
    {
        var design = Scalar.Designed(new Plant("bare", [new Subsystem("stuck", Scalar.Of(1), B: null)]));

        Assert.Equal(DesignStatus.Infeasible, design.Status);
        Assert.Equal(["stuck"], design.InfeasibleSubsystems);
        Assert.Throws<RefusedException>(() => design.GetGain("stuck"));
    }

    [Fact]
    public void BadInputNamesItsPlace()
    {
        var good = Scalar.Subsystem("a", 1);
        var tall = Matrix<double>.Build.Dense(2, 1, 1);

        Refuses(() => new Plant("p", [good with { A = Scalar.Of(double.NaN) }]), "A of subsystem 'a'");
        Refuses(() => new Plant("p", [good with { B = tall }]), "2×1");
        Refuses(() => new Plant("p", [good with { R = Scalar.Of(0) }]), "positive definite");
        Refuses(() => new Plant("p", [good, good]), "another subsystem has this id");
        Refuses(() => new Plant("p", [good], [new Coupling("a", "b", Scalar.Of(1))]), "no subsystem 'b'");
        Refuses(() => Plant.Load("no-such-plant.json"), "no-such-plant.json");
        Refuses(() => Designer.Certify(Scalar.Plant(1), Scalar.Designed(Scalar.Plant(2))), "another model");

        static void Refuses(Func<object> call, string words) =>
            Assert.Contains(words, Assert.Throws<BadInputException>(call).Message);
    }

    [Fact]
    public void APlantKeepsItsOwnCopyAndAGuessedEncodingIsAWarning()
    {
        var a = Scalar.Of(2);
        var plant = new Plant("p", [new Subsystem("a", a, Scalar.Of(1))]);
        a[0, 0] = 3;
        plant.GetSubsystems()[0].A[0, 0] = 4;
        Assert.Equal(2, plant.GetSubsystems()[0].A[0, 0]);

        using var scratch = new Scratch();
        byte[] legacy = [.. "{\"subsystems\": [{\"id\": \""u8, 0xE9, .. "\", \"A\": -1}]}"u8];
        Assert.Contains("not UTF-8", Assert.Single(Plant.Load(scratch.Write("legacy.json", legacy)).Warnings));
    }

    [Fact]
    public void ADesignReportsItsRoundsAndEndsWhenCancelled()
    {
        using var cancel = new CancellationTokenSource();
        List<ProgressReport> seen = [];
        var progress = new Listener(report =>
        {
            seen.Add(report);
            if (report.Iteration == 3)
            {
                cancel.Cancel();
            }
        });
        var plant = Plant.Load(Need.InRepository("hw-config/plants/pendulums.json"));

        Assert.ThrowsAny<OperationCanceledException>(() => Designer.Design(plant, null, progress, cancel.Token));
        Assert.Equal([0, 1, 2, 3], seen.Select(report => report.Iteration ?? -1));
    }

    /// <summary>The design after an edit of its file.</summary>
    private static Design WithGain(Design design, double k)
    {
        using var scratch = new Scratch();
        var file = JsonNode.Parse(design.ToJson());
        var subsystem = file?["subsystems"]?[0];
        Assert.NotNull(subsystem);
        subsystem["K"] = k;
        return Design.Load(scratch.Write("edited.json", $"{file}"));
    }

    private sealed class Listener(Action<ProgressReport> listen) : IProgress<ProgressReport>
    {
        public void Report(ProgressReport value) => listen(value);
    }
}
