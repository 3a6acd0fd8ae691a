using System.Text.Json;
using Chorus.Analysis;
using Chorus.Analysis.Baselines;
using Chorus.Model.Files;

namespace Chorus.Tests.Analysis;

public class BaselineTests
{
    [Fact]
    public void TheChainsGiveTheAuthorsCountsAndCosts()
    {
        var rows = Reference.Chains().ConvertAll(chain =>
        {
            var costs = Comparison.Of(chain.Plant, chain.Plant.Design().LawsFor(chain.Plant.Subsystems), _ => { })
                .ToDictionary(method => method.Key, method => method.TrueCost);
            foreach (string key in (string[])["localizedLqr", "truncatedLqr"])
            {
                var theirs = chain.Figures.GetProperty("authors").GetProperty(key);
                Assert.True(theirs.ValueKind == JsonValueKind.Null ? costs[key] is null : Math.Abs(
                    (costs[key] ?? 0) / theirs.GetDouble() - 1) < 1e-5,
                    $"{chain.Plant.Name} {key}");
            }

            Assert.All(costs.Values, cost => Assert.False(cost < costs["centralizedLqr"]));
            return costs;
        });

        int Stable(string key) => rows.Count(row => row[key] is not null);
        Assert.Equal((100, 54, 62), (Stable("admm"), Stable("localizedLqr"), Stable("truncatedLqr")));
        Assert.InRange(Stable("sequential"), 50, 90);
    }

    [Theory]
    [MemberData(nameof(Reference.All), MemberType = typeof(Reference))]
    public void LyapunovAndRiccatiAgreeWithScipy(string name)
    {
        var model = new WholeModel(Reference.Plant(name));
        var k = Assert.IsType<Matrix>(Lqr.Centralized(model));
        Reference.AssertClose(Reference.Figure(name, "lqrCost"), model.Cost(k), 1e-6);

        // SciPy takes minutes for the largest, whose cost above is its figure too.
        if (model.States <= 250)
        {
            using var scratch = new Scratch();
            (string, Matrix?)[] matrices =
                [("A", model.A), ("B", model.B), ("Q", model.Q), ("R", model.R), ("Noise", model.Noise), ("K", k),
                ("L", model.Gramian(k))];
            string file = scratch.Write("m.json", JsonOutput.Object(
                json => Array.ForEach(matrices, matrix => json.WriteMatrix(matrix.Item1, matrix.Item2))));
            Assert.All(Child.Run([.. Need.Python("matrix_equations.py"), file]).Expect(0).Json.EnumerateObject(),
                error => Assert.InRange(error.Value.GetDouble(), 0, 1e-7));
        }
    }

    /// <summary>
    /// For ẋ = u = −kx the held loop is 1 − kh, stable up to h = 2/k; with a delay it is z² − z + kh, stable up to 1/k.
    /// </summary>
    [Fact]
    public void AnIntegratorHasItsTextbookFigures()
    {
        var plant = new Plant("p", [Plants.Scalar("a", 0, 1)]);
        var result = Evaluation.Of(new WholeLoop(plant, [new ControlLaw(Matrix.FromRows([4]))]), _ => { });
        double[] figures =
        [
            result.TrueCost ?? 0,
            result.LqrCost ?? 0,
            result.SlowestPole.Real,
            result.LeastDamping,
            result.HoldLimit ?? 0,
            result.DelayedLimit ?? 0,
        ];
        Assert.Equal([17.0 / 8, 1, -4, 1, 0.5, 0.25], figures, (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Null(Evaluation.Of(new WholeLoop(plant, [new ControlLaw(Matrix.FromRows([-1]))]), _ => { }).TrueCost);
    }
}
