using Chorus.Model.Files;

namespace Chorus.Tests.Import;

/// <summary>One plant as users have saved it, through the program.</summary>
public sealed class SampleModelTests : IDisposable
{
    private const double Optimum = 6.3618;

    private static readonly Plant Rig = PlantFile.Read(Sample("models/rig.json"));

    private readonly Scratch scratch = new();

    public static string Sample(string path) => Need.InRepository($"tests/Chorus.Tests/Samples/{path}");

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("descriptor.mat", "E⁻¹A")]
    [InlineData("descriptor-csv/A.csv", "E⁻¹A")]
    [InlineData("columns-reordered/A.csv", "another order")]
    [InlineData("cross-weight.mat", "N is NOT used")]
    [InlineData("lower-case-weights.mat --use Q=q,R=r", "the states' weight, Q")]
    [InlineData("round-off-A.mat", "round-off")]
    [InlineData("state-names.mat", "names")]
    [InlineData("state-names.npz", "names")]
    [InlineData("octave-text.mat", "Skipped: nothing")]
    [InlineData("script_one_line.m", "continuous")]
    [InlineData("script_rows.m", "continuous")]
    [InlineData("script_semicolons.m", "continuous")]
    [InlineData("one-file-abcd.csv", "3 outputs")]
    [InlineData("column-cells.mat", "by default M = B")]
    [InlineData("discrete-zoh.mat", "discrete")]
    [InlineData("other-names.mat --use A=Ac", "Skipped: 'opts'")]
    [InlineData("mass-scalar.mat", "not the disturbance input")]
    [InlineData("round-off.mat", "round-off")]
    [InlineData("script_diag.m", "continuous")]
    [InlineData("mtx-coordinate/A.mtx", "continuous")]
    [InlineData("mtx-array", "continuous")]
    public void ItIsTheRigAndTheImportSaysHow(string fileAndOptions, string words)
    {
        Import($"models/{fileAndOptions} --states 2,2,2").Expect(0, words);

        var imported = PlantFile.Read(scratch["plant.json"]);
        Assert.Equal(Couplings(Rig), Couplings(imported));
        Assert.All(Numbers(Rig).Zip(Numbers(imported)), pair => Assert.Equal(pair.First, pair.Second, 1e-12));

        static IEnumerable<string> Couplings(Plant plant) =>
            plant.Subsystems.Select(
                s => $"{s.Id} {s.States} {s.Inputs} {string.Concat(s.Incoming.Select(c => c.From))}");

        static IEnumerable<double> Numbers(Plant plant) => plant.Subsystems
            .SelectMany(s => s.Incoming.Select(c => c.A).Concat([s.Own.A, s.Own.B, s.Own.M, s.Own.Q, s.Own.R]))
            .SelectMany(matrix => matrix.Values);
    }

    [Theory]
    [InlineData("discrete-euler.mat", 2, "discrete")]
    [InlineData("discrete-euler.npz", 2, "discrete")]
    [InlineData("other-names.mat", 2, "'Ac', 'Bc'")]
    [InlineData("lower-case-weights.mat", 0, "'q' is skipped")]
    [InlineData("mass-scalar.mat --use M=M", 2, "is 1×1, but must be 6×1")]
    [InlineData("round-off.mat --round-off 0", 2, "look like round-off")]
    public void WhatIsNotTheRigIsSaid(string fileAndOptions, int code, string words) =>
        Import($"models/{fileAndOptions} --states 2,2,2").Expect(code, words);

    [Theory]
    [InlineData("text.mat")]
    [InlineData("v7.mat")]
    [InlineData("hdf5.mat")]
    [InlineData("struct-text.mat")]
    [InlineData("struct-v7.mat")]
    [InlineData("struct-hdf5.mat")]
    public void OctavesFilesOfTheShuffledRigGiveItsOptimumAndItsNames(string file)
    {
        Import($"octave/{file}").Expect(0, "proposed");

        var imported = PlantFile.Read(scratch["plant.json"]);
        Assert.Equal(
            ["v2 p2", "p1 v1", "v3 p3"], imported.Subsystems.Select(s => $"{s.State(0).Name} {s.State(1).Name}"));
        imported.Design().AssertNearOptimum(Optimum, 0.001);
    }

    [Fact]
    public void AWeightThatOnlyRoundingMakesIndefiniteIsMended()
    {
        var design = Child.Run(
            [Child.Chorus, "design", Sample("rounded-weight.json"), "--out", scratch["design.json"], "--json"]);

        Reference.AssertClose(0.5076, design.Expect(0, "rounding").Json.GetProperty("trueCost").GetDouble(), 1e-3);
    }

    private Outcome Import(string fileAndOptions)
    {
        string[] words = fileAndOptions.Split(' ');
        return Child.Run([Child.Chorus, "import", Sample(words[0]), .. words[1..], "--out", scratch["plant.json"]]);
    }
}
