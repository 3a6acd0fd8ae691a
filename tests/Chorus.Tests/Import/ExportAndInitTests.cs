using System.Text.Json;
using Chorus.Cli;
using Chorus.Model.Files;
using Json.Schema;

namespace Chorus.Tests.Import;

public sealed class ExportAndInitTests : IDisposable
{
    private const string Odd = "=é'*/\"\\n??/";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void GainsLeaveAtFullPrecisionWithNamesAsText()
    {
        var idle = new Dynamics(Matrix.Identity(1, -1), new(1, 0), new(1, 0), Matrix.Identity(1), new(0, 0));
        var plant = new Plant("p", [Plants.Scalar(Odd, 1, 1), new Subsystem("idle", idle, [])]);
        var design = plant.Design();
        double k = design.Subsystems[0].Law?.Gain[0, 0] ?? 0;
        scratch.Write("plant.json", plant);
        scratch.Write("design.json", design);
        Array.ForEach(
            ["csv", "m", "h"],
            type => scratch.Chorus($"export plant.json --design design.json --out k.{type}").Expect(0));

        Assert.Equal($"subsystem,input,state,gain\n\"'=é'*/\"\"\\n??/\",u1,x1,{k:R}\n", scratch.Read("k.csv"));
        Assert.Contains(
            $"ids{{1}} = '=é''*/\"\\n??/';\nKi{{1}} = [{k:R}];\nids{{2}} = 'idle';\nKi{{2}} = zeros(0, 1);",
            scratch.Read("k.m"));
        scratch.Write(
            "main.c",
            "#include <stdio.h>\n#include \"k.h\"\n"
            + "int main(void) { printf(\"%s %.17g\", CHORUS_ID_1, chorus_k_1[0][0]); return 0; }\n");
        Child.Run([Need.Program("gcc"), "-std=c99", "-Wall", "-Werror", "main.c"], scratch[""]).Expect(0);
        string[] printed = Child.Run([scratch["a.out"]]).Output.Split(' ');
        Assert.Equal((Odd, k), (printed[0], double.Parse(printed[1])));

        scratch.Write("design.json", design with { Status = DesignStatus.Uncertified });
        scratch.Chorus("export plant.json --design design.json --out other.h").Expect(1, "not certified");
        Assert.False(File.Exists(scratch["other.h"]));
    }

    [Fact]
    public void EveryExampleFitsTheSchemaAndInitOverwritesNothing()
    {
        var schema = JsonSchema.FromFile(Need.InRepository("hw-config/plant.schema.json"));
        foreach (string name in Examples.Names)
        {
            scratch.Chorus($"init {name} --out {name}").Expect(0);
            Assert.True(Fits(scratch.Read($"{name}/plant.json")));
            string written = scratch.Write("written.json", PlantFile.Read(scratch[$"{name}/plant.json"]));
            Assert.True(Fits(File.ReadAllText(written)));
            Assert.False(Fits(scratch.Read($"{name}/plant.json").Replace("\"from\"", "\"form\"")));
        }

        var wiringFiles = Directory.GetFiles(scratch["tanks/wiring"]).Select(Path.GetFileName);
        Assert.Equal(["pump1.toml", "pump2.toml"], wiringFiles.Order());
        scratch.Chorus("init pendulums --out tanks").Expect(2, "nothing was written");

        bool Fits(string json) => schema.Evaluate(JsonSerializer.Deserialize<JsonElement>(json)).IsValid;
    }

    [Fact]
    public void NumbersReadAndPrintAlikeInEveryLocale()
    {
        scratch.Write("plant.json", Examples.Plant("tanks"));
        Assert.Equal(Run("C"), Run("de_DE.UTF-8"));

        string Run(string locale)
        {
            string[] compare = [Child.Chorus, "compare", "plant.json"];
            using var child = new Child(compare, scratch[""], new() { ["LC_ALL"] = locale });
            return child.Wait().Expect(0, "0.0768").Output;
        }
    }
}
