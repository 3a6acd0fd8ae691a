using System.Text.Json;
using Chorus.Cli;
using Chorus.Exchange.Import;
using Chorus.Exchange.Import.Files;
using Chorus.Model.Files;

namespace Chorus.Tests.Import;

/// <summary>The pendulums with their states shuffled, as SciPy, h5py and openpyxl save them.</summary>
public sealed class ShuffledModels : IDisposable
{
    private readonly Lazy<Scratch> folder = new(() => Save(Examples.Plant("pendulums")));

    internal Scratch Folder => folder.Value;

    public void Dispose() => (folder.IsValueCreated ? folder.Value : null)?.Dispose();

    internal static Scratch Save(Plant plant)
    {
        Need.Python("save_shuffled.py", "h5py");
        string[] python = Need.Python("save_shuffled.py", "openpyxl");
        var scratch = new Scratch();
        Child.Run([.. python, scratch.Write("plant.json", plant)], scratch[""]).Expect(0);
        return scratch;
    }
}

public class ShuffledModelTests(ShuffledModels saved) : IClassFixture<ShuffledModels>
{
    private const long MostBytes = 400 << 20;
    private const int Mutations = 500;

    [Theory]
    [InlineData("scipy.mat", true)]
    [InlineData("struct.mat", false)]
    [InlineData("numpy.npz", true)]
    [InlineData("market/A.mtx", false)]
    [InlineData("market/plant.A", false)]
    [InlineData("plain.h5", true)]
    [InlineData("v73.mat", true)]
    [InlineData("sheets.xlsx", true)]
    [InlineData("side-by-side.xlsx", false)]
    [InlineData("held.npz", false)]
    [InlineData("held.h5", false)]
    [InlineData("descriptor.mat", false)]
    public void EveryKindOfFileGivesTheOriginalOptimum(string file, bool hasNames)
    {
        saved.Folder.Chorus($"import {file} --out imported.json")
            .Expect(0, "3 subsystems, 12 states, 3 inputs and 4 couplings");

        var imported = PlantFile.Read(saved.Folder["imported.json"]);
        Reference.AssertClose(Examples.Plant("pendulums").Design().CostBound ?? 0, imported.Design().CostBound, 1e-3);
        Assert.StartsWith(hasNames ? "é" : "state", imported.Subsystems[0].State(0).Name);
    }

    [Theory]
    [MemberData(nameof(Reference.All), MemberType = typeof(Reference))]
    public void APublishedPlantsSubsystemsComeBack(string name)
    {
        using var folder = ShuffledModels.Save(Reference.Plant(name));
        int[][] expected = JsonSerializer.Deserialize<int[][]>(folder.Read("order.json")) ?? [];

        var imported = ImportedPlant.Read(folder["a-and-b.mat"]);

        Assert.Equal(
            expected.Select(states => string.Join(' ', states.Order())).Order(),
            imported.Origins.Select(origin => string.Join(' ', origin.States.Select(state => state + 1))).Order());
    }

    [Fact]
    public void AFileThatMatlabWroteAsHdf5IsRead()
    {
        Need.Python("save_shuffled.py");
        const string File = "/usr/lib/python3/dist-packages/scipy/io/matlab/tests/data/testhdf5_7.4_GLNX86.mat";

        var stored = ModelSource.Open(File, new ImportOptions(), new Budget()).Find("testdouble");

        var row = Assert.IsType<Numbers>(stored?.Read());
        Assert.Equal("1×9", row.Shape);
        Assert.All(row.Entries, entry => Assert.Equal(entry.Column * Math.PI / 4, entry.Value, 1e-15));
    }

    [Theory]
    [InlineData("struct.mat")]
    [InlineData("numpy.npz")]
    [InlineData("market/A.mtx")]
    [InlineData("plain.h5")]
    [InlineData("v73.mat")]
    [InlineData("sheets.xlsx")]
    [InlineData("octave/text.mat")]
    [InlineData("octave/struct-v7.mat")]
    [InlineData("octave/struct-hdf5.mat")]
    [InlineData("models/script_diag.m")]
    public void DamagedFilesAreReadOrRefusedInBoundedMemory(string file)
    {
        using var scratch = new Scratch();
        scratch.Write("B.mtx", saved.Folder.Read("market/B.mtx"));
        byte[] sound =
            File.ReadAllBytes(File.Exists(saved.Folder[file]) ? saved.Folder[file] : SampleModelTests.Sample(file));
        var random = new Random(1);
        int refused = 0;
        for (int i = 0; i < Mutations; i++)
        {
            string path = scratch.Write($"A{Path.GetExtension(file)}", Mutation.Of(sound, random));
            Exception? failure = null;
            long allocated = Reference.Allocated(() => failure = Record.Exception(() => ImportedPlant.Read(path)));
            if (allocated > MostBytes)
            {
                // What PureHDF takes is bounded only by the program.
                Assert.True(Hdf5File.Recognizes(sound));
                scratch.Chorus($"import {path} --out plant.json").Expect(failure is null ? 0 : 2);
            }

            Assert.True(failure is null or ChorusException { Code: ExitCode.BadInput }, failure?.ToString());
            refused += failure is null ? 0 : 1;
        }

        Assert.InRange(refused, Mutations / 5, Mutations);
    }

    [Theory]
    [InlineData("market/A.mtx")]
    [InlineData("plain.h5")]
    [InlineData("v73.mat")]
    [InlineData("sheets.xlsx")]
    [InlineData("scipy.mat")]
    public void ATruncatedFileIsRefused(string file)
    {
        using var scratch = new Scratch();
        scratch.Write("B.mtx", saved.Folder.Read("market/B.mtx"));
        byte[] sound = File.ReadAllBytes(saved.Folder[file]);

        foreach (int percent in (int[])[10, 33, 61, 87, 97])
        {
            string path = scratch.Write($"A{Path.GetExtension(file)}", sound[..(sound.Length * percent / 100)]);

            Assert.Equal(ExitCode.BadInput, Assert.Throws<ChorusException>(() => ImportedPlant.Read(path)).Code);
        }
    }
}
