using Chorus.Analysis;
using Chorus.Model.Files;

namespace Chorus.Tests.Sites;

public class RefiningSiteTests
{
    [Fact]
    public void MergedBoardsRefineTheirGainsAndSwitchToThemLive()
    {
        var plant = Slowed(RandomChain.Draw(5, 3));
        using var site = new PracticeSite(plant, "merge_cliques_mb = 1");
        var seen = site.Run("check plant.json --json").Expect(0).Json;
        Assert.InRange(seen.GetProperty("mergedCliques").GetArrayLength(), 1, 3);

        site.Run("design --out plain.json").Expect(0, "by interior", "With --refine");
        site.Run("commission").Expect(0);
        site.Run("confirm").Expect(0);
        site.Run("design --refine --out refined.json").Expect(0, "Refined from", "a sample age of");
        site.Run("commission").Expect(0);
        site.Run("confirm").Expect(0);
        site.Run("status").Expect(0, "5 armed");

        var plain = DesignFile.Read(site.Scratch["plain.json"]);
        var refined = DesignFile.Read(site.Scratch["refined.json"]);
        Assert.InRange(refined.TrueCost ?? 0, 0, 0.97 * plain.TrueCost ?? 0);
        Reference.OracleAccepts((plant, plain), (plant, refined));

        // ADMM keeps the paper's cliques, which the same ACL must still allow.
        site.Run("design --method admm").Expect(0, "by admm");
        site.Run("check plant.json").Expect(0, "proofs and closed loops of");
        site.Scratch.Edit("site/operator/site.toml", "# share_closed_loops = true", "share_closed_loops = false");
        Assert.DoesNotContain("closed loops of", site.Run("check plant.json").Expect(0, "proofs of").Output);
        site.Run("design").Expect(0, "not known");
        site.Run("design --refine").Expect(1, "share_closed_loops");
    }

    [Fact]
    public void GainsThatOnlyASearchFindsAreCommissionedOnTheMock()
    {
        var plant = Enumerable.Range(0, 100)
            .Select(seed => Slowed(PlantFamilies.AroundAGain(seed)))
            .First(drawn => drawn.Design().Status == DesignStatus.Infeasible);
        using var site = new PracticeSite(plant);
        site.Run("design").Expect(1, "INFEASIBLE", "chorus refine");
        site.Scratch.Chorus("refine plant.json --out design.json").Expect(0, "proven on the whole model");
        site.Run("commission --design design.json").Expect(0);
        site.Run("confirm").Expect(0);
        site.Run("status").Expect(0, $"{plant.Subsystems.Count} armed");
    }

    /// <summary>So slow that a busy machine keeps its sample age.</summary>
    private static Plant Slowed(Plant plant)
    {
        const double Factor = 0.01;
        return plant.WithEach(s => s with
        {
            Own = s.Own with { A = Factor * s.Own.A, B = Factor * s.Own.B, M = Math.Sqrt(Factor) * s.Own.M },
            Incoming = [.. s.Incoming.Select(c => c with { A = Factor * c.A })],
        });
    }
}
