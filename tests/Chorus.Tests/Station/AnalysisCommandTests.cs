using System.Text.RegularExpressions;
using Chorus.Cli;

namespace Chorus.Tests.Station;

public sealed partial class AnalysisCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>The paper's four nodes: acyclic, fully actuated, and an H2 norm of 5.36.</summary>
    [Fact]
    public void TheJsonHasTheFixedKeys()
    {
        var plant = Examples.Plant("four-nodes");
        scratch.Write("plant.json", plant);
        scratch.Write("design.json", plant.Design());
        var check = scratch.Chorus("check plant.json --json").Expect(0).Json;
        string[] classes =
        [
            "stabilizable",
            "decentralizedStabilizable",
            "stronglyDecentralizedStabilizable",
            "fullyActuated",
            "acyclic",
            "weaklyCoupled",
            "chordal",
        ];
        Assert.All(classes, key => Assert.True(check.GetProperty(key).GetBoolean()));

        var evaluation = scratch.Chorus("evaluate plant.json --design design.json --json").Expect(0).Json;
        Assert.True(evaluation.GetProperty("stable").GetBoolean());
        Assert.Equal(5.36, Math.Sqrt(evaluation.GetProperty("trueCost").GetDouble()), 0.01);

        var methods = scratch.Chorus("compare plant.json --json").Expect(0).Json.GetProperty("methods");
        Assert.Equal(
            ["admm", "sequential", "localizedLqr", "truncatedLqr", "centralizedLqr"],
            methods.EnumerateObject().Select(method => method.Name));
        var centralized = methods.GetProperty("centralizedLqr");
        Assert.Equal(evaluation.GetProperty("lqrCost").GetDouble(), centralized.GetProperty("trueCost").GetDouble());
        var chains = scratch.Chorus("compare --chains 3 --json").Expect(0).Json;
        Assert.Equal(1, chains.GetProperty("methods").GetProperty("admm").GetProperty("stabilized").GetDouble());
    }

    [Theory]
    [InlineData("design plant.json")]
    [InlineData("compare plant.json")]
    [InlineData("hil plant.json --design design.json --lockstep --seconds 100 --trace t.csv")]
    public void NamesStayTextInAReportAndInACsv(string command)
    {
        const string Markup = "=1+2\"><script>x</script>";
        var labels = new Signal[] { new(Markup, Markup) };
        var plant = new Plant(
            Markup, [Plants.Scalar(Markup, -0.01, 0.01) with { StateLabels = labels, InputLabels = labels },
                Plants.Scalar("b", -0.01, 0.01, (Markup, 0.001))])
        { Source = Markup };
        scratch.Write("plant.json", plant);
        scratch.Write("design.json", plant.Design());
        scratch.Chorus($"{command} --report r.html").Expect(0);

        string page = scratch.Read("r.html");
        Assert.DoesNotContain("<script", page);
        Assert.Contains("<h1>=1+2&quot;&gt;&lt;script&gt;x&lt;/script&gt;", page);
        string[] titles = ["Graph and cliques", "Costs", "Poles", "Gains"];
        Assert.All(titles, title => Assert.Contains($"<h2>{title}</h2>", page));
        Assert.DoesNotMatch("(src|href)=|NaN", page);
        Assert.All(Id().Matches(page).CountBy(match => match.Value), id => Assert.Equal(1, id.Value));
        Assert.True(!File.Exists(scratch["t.csv"])
            || scratch.Read("t.csv").StartsWith("t,\"'=1+2\"\">", StringComparison.Ordinal));
    }

    [GeneratedRegex("id=\"[^\"]*\"")]
    private static partial Regex Id();
}
