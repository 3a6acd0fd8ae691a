using Chorus.Cli;
using Chorus.Model.Files;

namespace Chorus.Tests.Station;

/// <summary>The commands on plants that measure only outputs, and on board files that change the loop.</summary>
public sealed class MeasuredPlantTests : IDisposable
{
    private const string Hil = "hil plant.json --design design.json --lockstep";
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("lower-tanks", "--seconds 40000 --rate 1")]
    [InlineData("pendulums", "--seconds 200 --rate 200")]
    public void TheMeasuredCostIsThePredictedOneAndTheChipsHoldThePlant(string example, string length)
    {
        Prepare(example, plant => plant.HasOutputs ? plant : plant.Measuring([0, 2], noise: 2e-5));

        var ideal = scratch.Chorus($"{Hil} {length} --json").Expect(0).Json;
        var onChips = scratch.Chorus($"{Hil} --boards site --report run.html --json").Expect(0).Json;

        Reference.AssertClose(
            ideal.GetProperty("predictedCost").GetDouble(), ideal.GetProperty("measuredCost").GetDouble(), 0.1);
        Assert.True(onChips.GetProperty("provenAsWired").GetBoolean());
        Assert.Contains("estimate of", scratch.Read("run.html"));
        Assert.Contains("gain may be", scratch.Read("run.html"));
    }

    [Theory]
    [InlineData("filter_hz = 30", "filter_hz = 0.05", "filter_hz = 0.05 on 'rate'")]
    [InlineData("derivative_of = \"angle\"", "derivative_of = \"angle\"\nscale = -1", "scale = -1 on 'rate'")]
    [InlineData("derivative_of = \"angle\"", "derivative_of = \"position\"", "derivative_of = 'position' on 'rate'")]
    [InlineData("safe = 0", "safe = 0\nlag_seconds = 0.3", "lag_seconds = 0.3 on input 'force'")]
    [InlineData("envelope = 0.4", "envelope = 0.4\nlag_seconds = 0.3", "lag_seconds = 0.3 on 'angle'")]
    public void ThePendulumsAreProvenAsShippedAndRefusedWhenTheirWiringWouldDropThem(
        string old, string edit, string setting)
    {
        Prepare("pendulums", plant => plant);
        scratch.Chorus($"{Hil} --boards site --seconds 1").Expect(0, "at 500 Hz", "proven as wired");

        scratch.Edit("site/cart2/board.toml", old, edit);

        scratch.Chorus($"{Hil} --boards site").Expect(1, "Board 'cart2'", "unstable as wired", setting);
        scratch.Chorus($"{Hil} --boards site --force --seconds 60").Expect(1, "TRIPPED", "NOT PROVEN as wired");
    }

    [Fact]
    public void AnImportTakesTheSensorsFromCAndSaysWhenItCannot()
    {
        const string Import = "import model --states 2 --out plant.json";
        scratch.Write("model/A.csv", "0,1,0,0\n1,0,1,0\n0,0,0,1\n1,0,1,0");
        scratch.Write("model/B.csv", "0,0\n1,0\n0,0\n0,1");
        scratch.Write("model/C.csv", "0,0,3,0\n2,0,0,0");
        scratch.Write("model/V.csv", "7,0\n0,5");

        scratch.Chorus(Import).Expect(0, "2 outputs");
        var imported = PlantFile.Read(scratch["plant.json"]);
        var outputs = imported.Subsystems.Select(s => s.Outputs?.C.Values.Concat(s.Outputs.V?.Values ?? []));
        Assert.Equal([[2, 0, 5], [3, 0, 7]], outputs);

        scratch.Chorus($"{Import} --full-state").Expect(0);
        Assert.False(PlantFile.Read(scratch["plant.json"]).HasOutputs);

        scratch.Write("model/C.csv", "1,0,-1,0\n2,0,0,0");
        scratch.Chorus(Import).Expect(0, "row 1 reads the states of two subsystems", "C is NOT used");
    }

    [Theory]
    [InlineData("\"C\": [1, 0, 0]", "C: is 1×3")]
    [InlineData("\"C\": [[1, 0], [0, 0]]", "row 2 is zero")]
    [InlineData("\"V\": 1", "has no C")]
    [InlineData("\"C\": [1, 0], \"V\": 0", "every output has some noise")]
    [InlineData("\"C\": [1, 0], \"outputs\": [\"p\", \"q\"]", "names 2 outputs")]
    [InlineData("\"C\": [1, 0], \"integrate\": \"x2\"", "no output measures 'x2' alone")]
    [InlineData("\"integrate\": [\"x1\", \"x2\"]", "an input of its own")]
    [InlineData("\"integrate\": \"x3\"", "no state or output 'x3'")]
    [InlineData("\"integrate\": { \"name\": \"x1\", \"weight\": 0 }", "weight: must be above zero")]
    [InlineData("\"variants\": [{}]", "variants[0]: a variant needs")]
    [InlineData("\"variants\": [{ \"B\": [1, 2, 3] }]", "variants[0].B: is 3×1")]
    [InlineData("\"actuatorGain\": [1.1, 1.2]", "factors on B")]
    public void ABadKeyIsRefusedWithItsPlace(string key, string cause)
    {
        string plant = $$"""{ "subsystems": [{ "id": "a", "A": [[0, 1], [0, 0]], "B": [0, 1], {{key}} }] }""";
        Assert.Contains(cause, Assert.Throws<ChorusException>(() => Reference.Parse(plant)).Message);
    }

    /// <summary>The example's wiring, less the derivatives where the plant has outputs.</summary>
    private void Prepare(string example, Func<Plant, Plant> change)
    {
        scratch.Chorus($"init {example}").Expect(0);
        var plant = change(Examples.Plant(example));
        scratch.Write("plant.json", plant);
        scratch.Write("design.json", plant.Design());
        foreach (string file in plant.HasOutputs ? Directory.GetFiles(scratch["wiring"]) : [])
        {
            var tables = File.ReadAllText(file).Split("\n\n").Where(table => !table.Contains("derivative_of"));
            File.WriteAllText(file, string.Join("\n\n", tables));
        }

        scratch.Chorus("provision plant.json --out site --wiring wiring").Expect(0);
    }
}
