using Chorus.Methods.Formulation;
using Chorus.Methods.Loops;
using Chorus.Methods.Refinement;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.TrueCost;

/// <summary>
/// A subsystem's party in the true cost and in a refinement. It holds the law, gives its home clique the closed loop,
/// and turns the moments that come back into its gradient, 2(RKL − B'PL).
/// </summary>
internal sealed class CostSubsystem(SubsystemRole role) : IParty
{
    private TunedLaw? tuned;

    public Routine? TryHandle(Message command) => command.Kind switch
    {
        MessageKind.Tune => Tune(TuneCommand.Read(command, role.Plan.Inputs)),
        MessageKind.Move when tuned is not null => Move(tuned, MoveCommand.Read(command, role.Plan.Inputs)),
        MessageKind.Integrate when tuned is not null => Integrate(tuned),
        _ => null,
    };

    private Routine Tune(TuneCommand command)
    {
        var law = command.Law.For(role.Subsystem) ?? throw ChorusException.Refused(
            "refused, since the design is for other sensors or states than those in its model file.");
        var loop = Join(law);
        var x = command.X?.Rows == loop.States && command.X.Columns == loop.States ? command.X : null;
        tuned = new TunedLaw(new Tunable(loop, law), x);
        role.Adopt(loop);
        role.Supervisor.Send(new TunedAnswer(loop.Closed.MeanRate()));
        return Routine.Completed;
    }

    private Routine Move(TunedLaw law, MoveCommand command)
    {
        if (command.Position is { } position)
        {
            law.MoveTo(position);
            role.Retune(Join(law.Law));
        }
        else
        {
            role.Close(Join(law.Law));
        }

        return Routine.Completed;
    }

    private Loop Join(ControlLaw law) => Loop.Of(role.Subsystem with { Paths = null }, law);

    private async Routine Integrate(TunedLaw law)
    {
        var basis = Basis(law);
        var whiten = basis.Inverse() ?? throw ChorusException.BadInput("The design's X is singular.");
        var port = new Port(whiten, basis, Matrix.Identity(basis.Rows));
        Channel.SendAll(new PortMessage(role.CouplingMap?.Apply(port) ?? port), role.Cliques);

        var model = law.Model;
        var k = law.Gain * basis;
        var b = whiten * model.B;
        role.Home.Send(new ClosedLoopMessage(
            Closed: whiten * model.A * basis - b * k,
            Noise: (whiten * model.M).Gram(),
            Weight: basis.Transposed().Congruence(model.Q) + k.Transposed().Congruence(model.R)));

        var moments = MomentsMessage.Read(await role.Home.Receive(MessageKind.Moments), basis.Rows);
        var gradient = 2 * (model.R * k * moments.Covariance - b.Transposed() * moments.Sensitivity);
        law.ChooseCoordinates(basis, moments.Covariance);
        role.Supervisor.Send(new SlopeAnswer(
            OfCost: law.InOwnCoordinates(gradient * basis.Transposed()),
            OfBound: law.InOwnCoordinates(GradientOfBound(law)),
            law.Law));
    }

    /// <summary>Coordinates in which the latest X is the identity.</summary>
    private Matrix Basis(TunedLaw law)
    {
        if (role.Solution is var (solution, coordinates) && solution.X.CholeskyFactor() is { } root)
        {
            return coordinates.State * root;
        }

        return law.X?.CholeskyFactor() ?? Straightening.Balance(law.Model.ClosedBy(law.Gain)).Units;
    }

    /// <summary>2(RK − Σ B'P)X, with one multiplier P of the Lyapunov inequality for each variant.</summary>
    private Matrix GradientOfBound(TunedLaw law)
    {
        if (role.Solution is not var (solution, coordinates) || coordinates.Row.Inverse() is not { } perRow)
        {
            return new Matrix(law.Gain.Rows, law.Gain.Columns);
        }

        var slope = law.Model.R * law.Gain;
        foreach (var (variant, multiplier) in law.Model.Cases.Zip(role.Solution.Multipliers))
        {
            slope -= coordinates.Cost * (perRow * variant.B).Transposed() * multiplier * perRow;
        }

        return 2 * slope * coordinates.State * solution.X * coordinates.State.Transposed();
    }
}
