using Chorus.Analysis.Runs;
using Chorus.Methods.Design;
using Chorus.Model;

namespace Chorus.Analysis.Baselines;

/// <summary>A design made on this PC, with its true cost beside those of the baselines.</summary>
/// <param name="Methods">In the order of <see cref="Comparison"/>.</param>
public sealed record ComparedDesign(Plant Plant, DesignResult Design, MethodCost[] Methods)
{
    public MethodCost Ours => Methods[0];

    public MethodCost[] Baselines => Methods[1..4];

    public MethodCost CentralizedLqr => Methods[4];

    /// <summary>The centralized controller on the same sensors.</summary>
    public MethodCost Best => Methods[^1];

    public static ComparedDesign Of(
        Plant plant, DesignOptions options, Action<string> progress, CancellationToken cancel)
    {
        WholeModel.RequireSmall(plant);
        var design = InProcess.Design(plant, options, cancel);
        var laws = design.Status == DesignStatus.Certified ? design.LawsFor(plant.Subsystems) : null;
        var methods = Comparison.Of(plant, laws, progress);
        return new ComparedDesign(plant, design with { TrueCost = methods[0].TrueCost }, methods);
    }
}
