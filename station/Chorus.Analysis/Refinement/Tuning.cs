using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>Every subsystem's <see cref="Tunable"/>, coupled into one nominal model.</summary>
internal sealed class Tuning
{
    private readonly Tunable[] parts;

    public Tuning(Plant plant, ControlLaw[] laws)
    {
        var loop = new WholeLoop(plant, laws);
        parts = [.. loop.Loops.Zip(laws, (one, law) => new Tunable(one, law))];
        var gains = Array.ConvertAll(parts, part => part.Gain);
        Model = loop.IsPlain ? loop.Model : new WholeModel(plant.With([.. parts.Select(part => part.Model)]), gains);
        Start = Model.Gain(gains);
        Unseen = Array.ConvertAll(parts, part => part.Unseen);
    }

    public WholeModel Model { get; }

    public Matrix Start { get; }

    /// <summary>For each subsystem, how many of its first states its gain must not use.</summary>
    public int[] Unseen { get; }

    public ControlLaw[] LawsFor(Matrix k) => [.. parts.Zip(Model.LocalLaws(k), (part, law) => part.LawFor(law.Gain))];
}
