using System.Text;
using Chorus.Model.Files;

namespace Chorus.Tests.Design;

public class PlantFileTests
{
    private const string Clean = """
        { "name": "cuves à eau", "subsystems": [
            { "id": "é 1", "A": [[1, 1], [1, 2]], "B": [[0], [1]] },
            { "id": "b", "A": [[2]], "B": [[1, 3]] } ],
          "couplings": [ { "to": "b", "from": "é 1", "A": [[0.5, 0.25]] } ] }
        """;

    [Fact]
    public void AbsentMatricesTakeTheirDefaults()
    {
        var own = Reference.Parse(Clean).Subsystems[1].Own;
        Assert.Equal([1, 3], own.M.Values);
        Assert.Equal([1], own.Q.Values);
        Assert.Equal([1, 0, 0, 1], own.R.Values);
        Assert.Equal(0, Reference.Parse("""{ "subsystems": [{ "id": "a", "A": [[-1]] }] }""").Subsystems[0].Inputs);
    }

    [Theory]
    [InlineData("[[1, 1], [1, 2]]", "[[1, 1], [1]]", "subsystems[0] ('é 1').A: row 2 has 1 number, but row 1 has 2")]
    [InlineData("[[1, 1], [1, 2]]", "[[1, 1]]", ".A: must be square")]
    [InlineData("[[0], [1]]", "[[0, 1]]", ".B: is 1×2, but must have 2 rows")]
    [InlineData("[[2]]", "[[1e999]]", "row 1, column 1 is '1e999', not a finite number")]
    [InlineData("[[2]]", "[[\"NaN\"]]", "not a finite number")]
    [InlineData("[[2]]", "[[null]]", "'null', not a finite number")]
    [InlineData("[[2]]", "[[1e200]]", "beyond the limit")]
    [InlineData("[[0], [1]]", "[[0], [1]], \"Q\": [[1, 2], [2, 1]]", ".Q: must be positive semidefinite")]
    [InlineData("[[0], [1]]", "[[0], [1]], \"Q\": [[1e-9, 1], [1, 1e8]]", ".Q: must be positive semidefinite")]
    [InlineData("[[0], [1]]", "[[0], [1]], \"Q\": [[1, 0.5], [0, 1]]", ".Q: must be symmetric")]
    [InlineData("[[1, 3]]", "[[1, 3]], \"R\": [[1, 1], [1, 1]]", ".R: must be positive definite")]
    [InlineData("[[1, 3]]", "[[1, 3]], \"b\": 1", "the key 'B' appears twice")]
    [InlineData("\"id\": \"b\"", "\"id\": \"é 1\"", "subsystems[1] ('é 1'): another subsystem has this id")]
    [InlineData("\"to\": \"b\"", "\"to\": \"c\"", "couplings[0].to: there is no subsystem 'c'")]
    [InlineData("\"to\": \"b\"", "\"to\": \"é 1\"", "cannot be coupled to itself")]
    [InlineData("[[0.5, 0.25]]", "[[0.5], [0.25]]", "is 2×1, but must be 1×2")]
    [InlineData("couplings", "coupling", "unknown key 'coupling'. Did you mean 'couplings'?")]
    [InlineData("\"name\"", "\"format\": 3, \"future\"", "Upgrade Chorus")]
    [InlineData("[[2]],", "[[2]]", "line 3, column")]
    [InlineData("[[1, 1], [1, 2]]", "\"[1,5 1; 1 2]\"", "'1,5' could be one number or two")]
    [InlineData("[[1, 1], [1, 2]]", "\"[1 - 1; 1 2]\"", "'-' in row 1 is not a finite number")]
    [InlineData("\"b\", \"A\"", "\"\\ud800\", \"A\"", "not valid JSON")]
    public void BadInputNamesThePlaceAndTheCause(string old, string replacement, string message)
    {
        var error = Assert.Throws<ChorusException>(() => Reference.Parse(Clean.Replace(old, replacement)));
        Assert.Equal(ExitCode.BadInput, error.Code);
        Assert.StartsWith("plant.json: ", error.Message);
        Assert.Contains(message, error.Message);
    }

    [Theory]
    [InlineData("[[2]]", "2")]
    [InlineData("[[0], [1]]", "[0, 1]")]
    [InlineData("[[1, 3]]", "[1, 3]")]
    [InlineData("[[0.5, 0.25]]", "[0.5, \"2.5E-1\"]")]
    [InlineData("[[1, 1], [1, 2]]", "\"[1 1; 1, 2]\"")]
    [InlineData("\"A\"", "/* drift */ \"a\"")]
    [InlineData("[[1, 3]] }", "[[1, 3],], \"M\": null, }, // last\r\n")]
    [InlineData("[ { \"to\": \"b\", \"from\": \"é 1\", \"A\": [[0.5, 0.25]] } ]", "{ \"To\": \"b \", \"FROM\": \"é 1\", \"A\": \"0.5 .25\" }")]
    public void OtherSpellingsGiveTheSamePlant(string old, string replacement)
    {
        Assert.Contains(old, Clean);
        var respelled = Reference.Parse(Clean.Replace(old, replacement));
        Assert.Equal(PlantFile.Write(Reference.Parse(Clean)), PlantFile.Write(respelled));
    }

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(12000, true)]
    [InlineData(28591, false)]
    public void OtherEncodingsGiveTheSamePlant(int codePage, bool mark)
    {
        using var scratch = new Scratch();
        var encoding = Encoding.GetEncoding(codePage);
        string path = scratch.Write("plant.json", [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)]);
        Assert.Equal(PlantFile.Write(Reference.Parse(Clean)), PlantFile.Write(PlantFile.Read(path)));
    }

    [Fact]
    public void FilesKeepEveryBit()
    {
        using var scratch = new Scratch();
        foreach (var plant in Enumerable.Range(0, 20).Select(Plants.Mixed))
        {
            var reread = PlantFile.Read(scratch.Write("plant.json", plant));
            Assert.Equal(plant.Subsystems.Select(s => s.Fingerprint()), reread.Subsystems.Select(s => s.Fingerprint()));
            Assert.All(plant.Subsystems, s =>
            {
                var model = PlantFile.ReadModel(scratch.Write("model.json", PlantFile.WriteModel(s)));
                Assert.Equal(s.Fingerprint(), model.Fingerprint());
            });
            var design = plant.Design();
            Assert.Equal(design.Bits(), DesignFile.Read(scratch.Write("design.json", design)).Bits());
        }
    }

    [Fact]
    public void GainsForAnotherModelAreRefused()
    {
        var plant = Reference.Parse(Clean);
        var changed = Reference.Parse(Clean.Replace("0.25", "0.2500001"));
        var refusal = Assert.Throws<ChorusException>(() => plant.Design().LawsFor(changed.Subsystems));
        Assert.Contains("subsystem 'b' has changed", refusal.Message);
    }
}
