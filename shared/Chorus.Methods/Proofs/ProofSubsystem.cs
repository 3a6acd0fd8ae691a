using Chorus.Methods.Interior;
using Chorus.Methods.Loops;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>
/// A subsystem's party in a proof. It makes its part of the claim: about the gain that the run has designed, or else
/// about a law that it has adopted.
/// </summary>
internal sealed class ProofSubsystem(SubsystemRole role) : IParty
{
    private Adopted? adopted;

    /// <summary>The claim of the certificate that was last searched for.</summary>
    private LocalClaim? found;

    public Routine? TryHandle(Message command) => command.Kind switch
    {
        MessageKind.Adopt => Adopt(AdoptCommand.Read(command, role.Plan.Inputs)),
        MessageKind.Rescale when adopted is { X: { } x } => Rescale(adopted, x, RescaleAroundCommand.Read(command)),
        MessageKind.Interior when adopted is not null => Search(adopted, InteriorCommand.Read(command)),
        MessageKind.Prove => Prove(ProveCommand.Read(command)),
        _ => null,
    };

    private Routine Adopt(AdoptCommand command)
    {
        var ideal = Join(command.Law, paths: null);
        var paths = command.AsWired ? role.Subsystem.Paths : null;
        var loop = paths is null ? ideal : Join(command.Law, paths);
        var replaced = command.Replaced is { } law ? Join(law, paths) : null;
        if (replaced is not null && replaced.States != loop.States)
        {
            throw new ProtocolException("A law cannot take over from one that has other states.");
        }

        if (command.AsWired && WiringBlame.OfOwnLoop(role.Subsystem, command.Law) is { } refutation)
        {
            throw ChorusException.Refused($"refused, since {refutation}.");
        }

        var x = command.X?.Rows == ideal.States && command.X.Columns == ideal.States ? command.X : null;
        var guess = x is not null && paths is { IsIdeal: false } ? WiredGuess.Of(x, ideal, loop) : null;
        adopted = new Adopted(loop, replaced, x, guess);
        found = null;
        role.Adopt(loop);
        role.Supervisor.Send(AdoptedAnswer.For(loop));
        return Routine.Completed;
    }

    private Loop Join(ControlLaw law, SignalPaths? paths)
    {
        var fitting = law.For(role.Subsystem) ?? throw ChorusException.Refused(
            "refused, since the design is for other sensors or states than those in its model file.");
        return Loop.Of(role.Subsystem with { Paths = paths }, fitting);
    }

    private Routine Rescale(Adopted laws, Matrix x, RescaleAroundCommand command)
    {
        if (laws.Guess is { } guess)
        {
            role.Scaling = role.Scaling.AroundStiff(guess.X, guess.Decay, command.Share * guess.SlowRate);
        }
        else if (x.Rows == laws.Loop.States)
        {
            role.Scaling = role.Scaling.Around(x, Stability.Decay(laws.Loop.Open, laws.Loop.K, x), command.Share);
        }

        return Routine.Completed;
    }

    private async Routine Search(Adopted laws, InteriorCommand command)
    {
        var certificate = Certificate.For(command.Question) ?? throw new ProtocolException(
            $"The board of '{role.Plan.Id}' does not know certificate {(int)command.Question}. Upgrade it.");
        var posed = certificate.Pose(laws.Loop, laws.Replaced, role.Scaling, command.Parameter);
        var best = await TreeLeaf.Solve(role, posed.Node, command.Margin);
        found = posed.ClaimOf(best.Unknowns);
        role.Supervisor.Send(NodeOutcome.None);
    }

    private async Routine Prove(ProveCommand command)
    {
        if (role.Running is { } method)
        {
            await method.HandOverSolution();
        }

        var (designed, claim) = Designed(command.CostFactors) ?? (null, OfAdopted(command.CostFactors));
        role.Supervisor.Send(new GainAnswer(designed));
        Channel.SendAll(new ClaimMessage(role.CouplingMap?.Apply(claim.Port) ?? claim.Port), role.Cliques);
        role.Home.Send(new DiagonalsMessage(claim.Diagonals));
    }

    /// <summary>K = ZX⁻¹ from the run's solution, and its claim; null if there is none, or its X is singular.</summary>
    private (DesignedGain? Gain, LocalClaim Claim)? Designed(double[] costFactors)
    {
        if (role.Solution is not var (values, coordinates) || coordinates.Recover(values.X, values.Z) is not var (k, x))
        {
            return null;
        }

        // A closed loop was solved for X alone, and is judged with its gain apart, so that rounding is bounded.
        var model = role.ClosedLoop?.Open ?? role.Model;
        var gain = role.ClosedLoop?.K ?? k;
        var claim = values.J is { } j
            ? Stability.ClaimForVariants(model, gain, x, costFactors, j, coordinates.Row)
            : Stability.Claim(model, gain, x, costFactors);
        return (new DesignedGain(Stability.Cost(model, gain, x), k, x), claim);
    }

    private LocalClaim OfAdopted(double[] costFactors)
    {
        if (adopted is null)
        {
            return LocalClaim.Failing(role.Model.States, costFactors.Length);
        }

        var loop = adopted.Loop;
        var x = adopted.X?.Rows == loop.States ? adopted.X : LocalClaim.FailingBlock(loop.States);
        return found ?? Stability.Claim(loop.Open, loop.K, x, costFactors);
    }

    /// <summary>The loops of the law that is to be proven, and of the one that it replaces.</summary>
    /// <param name="X">Of the ideal loop.</param>
    private sealed record Adopted(Loop Loop, Loop? Replaced, Matrix? X, WiredGuess? Guess);
}
