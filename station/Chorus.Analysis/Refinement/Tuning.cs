using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>
/// The gains of given laws as the plain gain of one model, so that a descent can move them. An observer keeps its L,
/// and goes on seeing the input.
/// </summary>
internal sealed class Tuning
{
    private readonly Plant plant;
    private readonly ControlLaw[] laws;

    public Tuning(Plant plant, ControlLaw[] laws)
    {
        this.plant = plant;
        this.laws = laws;
        var loop = new WholeLoop(plant, laws);
        Matrix[] gains = [.. loop.Loops.Select(one => one.K.Block(0, 0, one.Subsystem.Inputs, one.States))];
        Model = loop.IsPlain ? loop.Model : new WholeModel(plant.With([.. loop.Loops.Select(Opened)]), gains);
        Start = Model.Gain(gains);
        Unseen = [.. plant.Subsystems.Select(s => s.Outputs is null ? 0 : s.States)];

        Dynamics Opened(Loop one, int i)
        {
            var own = one.Subsystem.Own;
            var b = own.B.Placed(0, 0, one.States, own.Inputs)
                .AddBlock(own.States, 0, StateFeedback.InputPath(one.Subsystem, laws[i]));
            return new Dynamics(one.Closed + b * gains[i], b, one.Open.M, one.Open.Q, own.R);
        }
    }

    public WholeModel Model { get; }

    public Matrix Start { get; }

    /// <summary>For each subsystem, how many of its first states its gain must not use.</summary>
    public int[] Unseen { get; }

    public ControlLaw[] LawsFor(Matrix k) => [.. Model.LocalLaws(k).Select((law, i) => WithGain(i, law.Gain))];

    private ControlLaw WithGain(int i, Matrix k)
    {
        var subsystem = plant.Subsystems[i];
        var law = laws[i];
        var c = -k.Block(0, subsystem.States, k.Rows, law.Order);
        var d = subsystem.Outputs is null ? -k.Block(0, 0, k.Rows, subsystem.States) : law.D;
        if (StateFeedback.HasObserver(subsystem, law))
        {
            // Written afresh, so that an entry which should be zero is.
            var l = law.B.Block(0, 0, subsystem.States, law.Readings);
            var observer = (subsystem.Own.B * c).AddBlock(0, 0, subsystem.Own.A - l * subsystem.Sensing);
            var a = law.A.Copy();
            observer.Values.CopyTo(a.Values, 0);
            return new ControlLaw(a, law.B, c, d);
        }

        return new ControlLaw(law.A, law.B, c, d);
    }
}
