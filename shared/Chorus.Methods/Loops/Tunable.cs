using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Loops;

/// <summary>
/// The gains of a law as the plain gain of one model, so that a descent can move them. An observer keeps its L, and
/// goes on seeing the input.
/// </summary>
public sealed class Tunable
{
    private readonly Subsystem subsystem;
    private readonly ControlLaw law;

    public Tunable(Loop loop, ControlLaw law)
    {
        subsystem = loop.Subsystem;
        this.law = law;
        if (loop.IsPlain)
        {
            Gain = loop.K;
            Model = loop.Open;
            return;
        }

        Gain = loop.K.Block(0, 0, subsystem.Inputs, loop.States);
        var intoLaw = StateFeedback.InputPath(subsystem, law);
        Model = loop.Open.Map(open =>
        {
            var b = open.B.Block(0, 0, subsystem.States, subsystem.Inputs)
                .Placed(0, 0, loop.States, subsystem.Inputs)
                .AddBlock(subsystem.States, 0, intoLaw);
            return new Dynamics(open.A - open.B * loop.K + b * Gain, b, open.M, open.Q, subsystem.Own.R);
        });
    }

    /// <summary>On the plant's state and then the law's.</summary>
    public Dynamics Model { get; }

    public Matrix Gain { get; }

    /// <summary>How many of the first states the gain must not use.</summary>
    public int Unseen => subsystem.Outputs is null ? 0 : subsystem.States;

    public ControlLaw LawFor(Matrix k)
    {
        var c = -k.Block(0, subsystem.States, k.Rows, law.Order);
        var d = subsystem.Outputs is null ? -k.Block(0, 0, k.Rows, subsystem.States) : law.D;
        if (!StateFeedback.HasObserver(subsystem, law))
        {
            return new ControlLaw(law.A, law.B, c, d);
        }

        // Written afresh, so that an entry which should be zero is.
        var l = law.B.Block(0, 0, subsystem.States, law.Readings);
        var observer = (subsystem.Own.B * c).AddBlock(0, 0, subsystem.Own.A - l * subsystem.Sensing);
        var a = law.A.Copy();
        observer.Values.CopyTo(a.Values, 0);
        return new ControlLaw(a, law.B, c, d);
    }
}
