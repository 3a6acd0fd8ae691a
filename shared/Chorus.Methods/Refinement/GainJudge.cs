using Chorus.Methods.Design;
using Chorus.Methods.Interior;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Methods.TrueCost;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Refinement;

/// <summary>Proven gains on the way of a descent.</summary>
/// <param name="Position">Every subsystem's θ, in one row.</param>
/// <param name="Merit">ln J + μ·ln U.</param>
/// <param name="Gradient">Of the merit.</param>
internal sealed record GainPoint(
    Matrix Position, double Merit, Matrix Gradient, double Cost, Candidate Proof, SlopeAnswer[] Slopes);

/// <summary>What came of trying some gains; no point if they have no proof.</summary>
internal sealed record Trial(GainPoint? Point);

/// <summary>Has the roles prove given gains and, only if that succeeds, integrate their cost.</summary>
internal sealed class GainJudge(
    RoleChannels roles, InteriorSupervisor interior, CostIntegrator integrator, double barrier)
{
    /// <summary>The solver's tolerance leaves about this much in ln U.</summary>
    public const double Noise = 2e-4;

    /// <summary>Gives the shape of each subsystem's θ.</summary>
    private SlopeAnswer[] shapes = [];

    public async Routine<Trial> AtStart()
    {
        Channel.SendAll(new MoveCommand(Position: null), roles.Subsystems);
        var trial = await Judge(await interior.RescaleUntilOptimal(await interior.Run()), position: null);
        Accept();
        return trial;
    }

    public async Routine<Trial> At(Matrix position)
    {
        int at = 0;
        foreach (var (channel, slope) in roles.Subsystems.Zip(shapes))
        {
            var shape = slope.OfCost;
            double[] own = position.Values[at..(at + shape.Values.Length)];
            channel.Send(new MoveCommand(new Matrix(shape.Rows, shape.Columns, own)));
            at += own.Length;
        }

        return await Judge(await interior.Run(), position);
    }

    /// <summary>The next gains will be near the last, so the last X becomes the coordinates of their proof.</summary>
    public void Accept() => interior.Rescale();

    private static Matrix Joined(IEnumerable<Matrix> parts)
    {
        double[] values = [.. parts.SelectMany(part => part.Values)];
        return new Matrix(1, values.Length, values);
    }

    private async Routine<Trial> Judge(Attempt attempt, Matrix? position)
    {
        if (attempt.Candidate.CostBound is not { } bound)
        {
            return new Trial(Point: null);
        }

        var integral = await integrator.Integrate(Tolerance.ForDescent);
        if (!integral.IsResolved || !(integral.Cost > 0))
        {
            return new Trial(Point: null);
        }

        shapes = integral.Slopes;
        var ofCost = Joined(shapes.Select(slope => slope.OfCost));
        var ofBound = Joined(shapes.Select(slope => slope.OfBound));
        return new Trial(new GainPoint(
            Position: position ?? new Matrix(1, ofCost.Columns),
            Merit: Math.Log(integral.Cost) + barrier * Math.Log(bound),
            Gradient: (1 / integral.Cost * ofCost).Plus(barrier / bound, ofBound),
            integral.Cost,
            attempt.Candidate,
            shapes));
    }
}
