using Chorus.Methods.Interior;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>
/// A subsystem's party in a proof. It makes its part of the claim: about the gain that the run has designed, or else
/// about gains that it has adopted.
/// </summary>
internal sealed class ProofSubsystem(SubsystemRole role) : IParty
{
    private AdoptCommand? adopted;

    /// <summary>The claim of the certificate that was last searched for.</summary>
    private LocalClaim? found;

    private Dynamics Model => role.Model;

    public Routine? TryHandle(Message command) => command.Kind switch
    {
        MessageKind.Adopt => Adopt(AdoptCommand.Read(command, Model.States, Model.Inputs)),
        MessageKind.Rescale when adopted is { X: { } x } => Rescale(adopted.K, x, RescaleAroundCommand.Read(command)),
        MessageKind.Interior when adopted is not null => Search(adopted, InteriorCommand.Read(command)),
        MessageKind.Prove => Prove(ProveCommand.Read(command)),
        _ => null,
    };

    private Routine Adopt(AdoptCommand gains)
    {
        adopted = gains;
        found = null;
        role.Supervisor.Send(new AdoptedAnswer(Bandwidth: Math.Abs((gains.K * Model.B).Trace())));
        return Routine.Completed;
    }

    private Routine Rescale(Matrix k, Matrix x, RescaleAroundCommand command)
    {
        role.Scaling = role.Scaling.Around(x, Stability.Decay(Model, k, x), command.Share);
        return Routine.Completed;
    }

    private async Routine Search(AdoptCommand gains, InteriorCommand command)
    {
        var certificate = Certificate.For(command.Question) ?? throw new ProtocolException(
            $"The board of '{role.Plan.Id}' does not know certificate {(int)command.Question}. Upgrade it.");
        var posed = certificate.Pose(Model, role.Scaling, gains, command.Parameter);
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

        var designed = Designed();
        var claim = Claim(designed, command.CostFactors);
        role.Supervisor.Send(new GainAnswer(designed));
        Channel.SendAll(new ClaimMessage(claim.Port), role.Cliques);
        role.Home.Send(new DiagonalsMessage(claim.Diagonals));
    }

    /// <summary>K = ZX⁻¹ from the run's solution; null if there is none, or its X is singular.</summary>
    private DesignedGain? Designed()
    {
        if (role.Solution is not { } solution)
        {
            return null;
        }

        if (solution.Coordinates.Recover(solution.Values.X, solution.Values.Z) is not var (k, x))
        {
            return null;
        }

        return new DesignedGain(Stability.Cost(Model, k, x), k, x);
    }

    private LocalClaim Claim(DesignedGain? designed, double[] costFactors)
    {
        if (designed is not null)
        {
            return Stability.Claim(Model, designed.K, designed.X, costFactors);
        }

        if (adopted is null)
        {
            return LocalClaim.Failing(Model.States, costFactors.Length);
        }

        var x = adopted.X ?? LocalClaim.FailingBlock(Model.States);
        return found ?? Stability.Claim(Model, adopted.K, x, costFactors);
    }
}
