using System.Text;
using System.Text.Json;
using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Model.Files;

namespace Chorus.Tests.Support;

/// <summary>The published plants, their figures from other solvers, and the independent checker.</summary>
internal static class Reference
{
    public static readonly string[] Names =
    [
        "paper_four", "compleib_dis1", "dc_microgrid5", "hycon2_lfc4", "ieee39_gen10", "mass_spring50", "pendulums3",
        "quadtank_minphase", "school25", "tank_ring20", "npcc48", "ieee118_swing", "ieee300_swing",
    ];

    public static TheoryData<string> All => [.. Names];

    public static Plant Plant(string name) => PlantFile.Read(Need.Shared($"plants/{name}.json"));

    public static double Figure(string name, string figure)
    {
        var figures = JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(Need.Shared("reference.json")));
        return figures.GetProperty(name).GetProperty(figure).GetDouble();
    }

    public static List<(Plant Plant, JsonElement Figures)> Chains()
    {
        string file = Need.Shared("chains100.jsonl");
        var rows = File.ReadLines(file).Select(line => JsonSerializer.Deserialize<JsonElement>(line));
        return [.. rows.Select(row => (Parse(row.GetProperty("plant").GetRawText()), row))];
    }

    public static Plant Parse(string json) => PlantFile.Parse(Encoding.UTF8.GetBytes(json), "plant.json");

    public static DesignResult Design(this Plant plant, DesignMethod method = DesignMethod.Interior) =>
        InProcess.Design(plant, new DesignOptions(method), Need.Cancel);

    /// <summary>The bits of a design, without the time that it took.</summary>
    public static string Bits(this DesignResult design) =>
        Encoding.UTF8.GetString(DesignFile.Write(design with { SolveSeconds = 0, TrueCost = null }));

    public static void OracleAccepts(params IEnumerable<(Plant Plant, DesignResult Design)> pairs)
    {
        using var scratch = new Scratch();
        var files = new List<string>();
        foreach (var (i, pair) in pairs.Index())
        {
            files.Add(scratch.Write($"p{i}.json", pair.Plant));
            files.Add(scratch.Write($"d{i}.json", pair.Design));
        }

        string[] command = [.. Need.Python("verify_designs.py"), Need.Shared("tools/oracle.py"), .. files];
        Child.Run(command).Expect(0, $"accepted {files.Count / 2}");
    }

    /// <summary>A bound must not lie below the optimum by more than the reference's own error.</summary>
    public static void AssertNearOptimum(this DesignResult design, double optimum, double share)
    {
        Assert.True(design.Status == DesignStatus.Certified, $"{design.Plant}: {string.Join(' ', design.Notes)}");
        Assert.InRange(design.CostBound ?? 0, optimum * (1 - 1e-4), optimum * (1 + share));
    }

    public static void AssertClose(double expected, double? actual, double relative)
    {
        double error = Math.Abs((actual ?? double.NaN) - expected);
        Assert.True(error <= relative * Math.Abs(expected), $"Expected {expected}, got {actual}.");
    }

    /// <summary>
    /// For what can be repeated. A collection that another test sets off adds a few kilobytes to a thread's count.
    /// </summary>
    public static long LeastAllocated(Action action) => Enumerable.Range(0, 3).Min(_ => Allocated(action));

    public static long Allocated(Action action)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        action();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }
}
