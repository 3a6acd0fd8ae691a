using Chorus.Cli;
using Chorus.Exchange.Import;
using Chorus.Model.Files;

namespace Chorus.Tests.Import;

/// <summary>The pendulums as SciPy and NumPy save them, written once for all the tests.</summary>
public sealed class SavedModels : IDisposable
{
    private readonly Lazy<Scratch> folder = new(() =>
    {
        string[] python = Need.Python("save_models.py");
        var scratch = new Scratch();
        Child.Run([.. python, scratch.Write("plant.json", Examples.Plant("pendulums"))], scratch[""]).Expect(0);
        return scratch;
    });

    internal Scratch Folder => folder.Value;

    public void Dispose() => (folder.IsValueCreated ? folder.Value : null)?.Dispose();
}

public class BinaryImportTests(SavedModels saved) : IClassFixture<SavedModels>
{
    private const long MostBytes = 300 << 20;

    [Fact]
    public void TheAuthorsFileDesignsToTheOptimum()
    {
        using var scratch = new Scratch();
        Child.Run([Child.Chorus, "import", Need.Shared("matlab/pendulums3.mat"), "--out", "plant.json"], scratch[""])
            .Expect(0, "3 subsystems, 12 states, 3 inputs and 4 couplings");
        var design = PlantFile.Read(scratch["plant.json"]).Design();
        design.AssertNearOptimum(Reference.Figure("pendulums3", "sdpCost"), 0.001);
    }

    [Theory]
    [InlineData("cells.mat")]
    [InlineData("packed.mat")]
    [InlineData("dense.mat")]
    [InlineData("sparse.mat")]
    [InlineData("dense.npz")]
    [InlineData("packed.npz")]
    [InlineData("stacked.npz")]
    [InlineData("model_A.txt")]
    public void EveryLayoutGivesTheSameBits(string file)
    {
        var imported = ImportedPlant.Read(saved.Folder[file], new() { Ids = ["cart1", "cart2", "cart3"] }).Plant;
        Assert.Equal(
            Examples.Plant("pendulums").Subsystems.Select(s => s.Fingerprint()),
            imported.Subsystems.Select(s => s.Fingerprint()));
    }

    [Theory]
    [InlineData("bad-hdf5.mat", "cut short or damaged")]
    [InlineData("bad-ss.mat", "[A, B, C, D, Ts] = ssdata(sys)")]
    [InlineData("bad-complex.mat", "complex")]
    [InlineData("bad-nan.mat", "row 1, column 1 is NaN")]
    [InlineData("bad-nested.mat", "A{1,1}: expected a numeric matrix")]
    [InlineData("bad-v4.mat", "'-v7'")]
    [InlineData("bad-huge.mat", "must be 1000000×1")]
    [InlineData("bad-pickle.npz", "pickled")]
    [InlineData("bad-unnamed.npz", "A=A")]
    [InlineData("bad-bomb.mat", "more than the limit of 128 MiB")]
    [InlineData("bad-bomb.npz", "more than the limit of 128 MiB")]
    public void ARefusalSaysWhatToDoAndLeavesTheOutputAlone(string file, string advice)
    {
        void Refuse() => Assert.Throws<ChorusException>(() => ImportedPlant.Read(saved.Folder[file]));
        Assert.InRange(Reference.Allocated(Refuse), 0, MostBytes / 4);
        saved.Folder.Write("kept.json", "precious");
        saved.Folder.Chorus($"import {file} --out kept.json").Expect(2, advice);
        Assert.Equal("precious", saved.Folder.Read("kept.json"));
    }

    [Theory]
    [InlineData("cells.mat")]
    [InlineData("sparse.mat")]
    [InlineData("dense.npz")]
    [InlineData("stacked.npz")]
    public void DamagedFilesAreReadOrRefusedInBoundedMemory(string file)
    {
        var random = new Random(1);
        var sound = File.ReadAllBytes(saved.Folder[file]);
        int refused = 0;
        for (int i = 0; i < 1500; i++)
        {
            string path = saved.Folder.Write($"damaged-{file}", Mutation.Of(sound, random));
            Exception? failure = null;
            Assert.InRange(
                Reference.Allocated(() => failure = Record.Exception(() => ImportedPlant.Read(path))), 0, MostBytes);
            Assert.True(failure is null or ChorusException { Code: ExitCode.BadInput }, failure?.ToString());
            refused += failure is null ? 0 : 1;
        }

        Assert.InRange(refused, 500, 1500);
    }

    [Theory]
    [InlineData("design", "[", 100_000, "depth")]
    [InlineData("design", " ", 70_000_000, "larger than the limit")]
    [InlineData("import", "1,", 30_000_000, "more than the limit")]
    public void NestedAndOversizedTextIsRefused(string command, string piece, int count, string cause)
    {
        using var scratch = new Scratch();
        scratch.Write("input", new System.Text.StringBuilder().Insert(0, piece, count).ToString());
        scratch.Write("kept.json", "precious");
        scratch.Chorus($"{command} input --out kept.json").Expect(2, cause);
        Assert.Equal("precious", scratch.Read("kept.json"));
    }
}
