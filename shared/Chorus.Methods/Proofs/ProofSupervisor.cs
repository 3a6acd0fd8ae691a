using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>One subsystem's gain to be proven, with the X of its design and the gain that it would replace.</summary>
internal sealed record Proposal(ControlLaw Law, Matrix? X, ControlLaw? Replaced = null);

/// <summary>
/// Has the roles prove given gains, trusting nothing that a file says: their stability by X, a sample age, and the switch-over
/// from the gains that they replace.
/// </summary>
/// <param name="proposals">By subsystem id.</param>
internal sealed class ProofSupervisor(Decomposition graph, IReadOnlyDictionary<string, Proposal> proposals) : Supervisor(graph)
{
    /// <summary>The search for the largest age ends when it is known to within this ratio.</summary>
    private const double AgeAccuracy = 1.02;

    /// <summary>The search widens by this factor, at most this many times.</summary>
    private const double Stride = 4;
    private const int MostStrides = 14;

    /// <summary>Gains that feed nothing back are stable at any age; the search then ends this many strides up.</summary>
    private const int MostStridesUp = 5;

    /// <summary>
    /// Two scalings, for <see cref="Scaling.Around"/>: plants with integral action need the second, and most others do better on
    /// the first.
    /// </summary>
    private static readonly double[] Shares = [0.5, 0.05];

    /// <summary>An age to confirm. If there is none, or it does not hold, the largest is searched for.</summary>
    public double? ClaimedAge { get; init; }

    public bool SeeksAge { get; init; } = true;

    public Action<double, bool> AgeTried { get; init; } = (_, _) => { };

    /// <summary>K and X prove the continuous-time loop stable.</summary>
    public bool IsStable { get; private set; }

    public double? ProvenAge { get; private set; }

    public bool SwitchOverIsProven { get; private set; }

    protected override async Routine Steer(RoleChannels roles, SurveyAnswer[] survey)
    {
        Begin(roles, survey);
        for (int i = 0; i < roles.Subsystems.Length; i++)
        {
            var proposal = proposals[Graph.Nodes[i].Id];
            roles.Subsystems[i].Send(MessageKind.Adopt, new Payload().Add(proposal.Law.Gain).AddOptional(proposal.X).AddOptional(proposal.Replaced?.Gain));
        }

        double fastest = (await RoleChannels.Gather(MessageKind.Adopted, roles.Subsystems)).Max(answer => answer.Number());
        var prover = new Prover(roles);
        IsStable = (await prover.Prove([double.PositiveInfinity])).Rung is not null;
        bool replaces = proposals.Values.All(proposal => proposal.Replaced is not null), claimHolds = false;
        foreach (double share in IsStable ? Shares : [])
        {
            RoleChannels.Tell(MessageKind.Rescale, [share], roles.Subsystems);
            SwitchOverIsProven = SwitchOverIsProven || (replaces && (await Seek(roles, prover, Question.SwitchOver, 0)).Rung is not null);
            claimHolds = claimHolds
                || (SeeksAge && ClaimedAge is > 0 and var claimed && (await Seek(roles, prover, Question.SampleAge, claimed)).Rung is not null);
        }

        ProvenAge = claimHolds ? ClaimedAge : null;
        foreach (double share in IsStable && SeeksAge && !claimHolds ? Shares : [])
        {
            RoleChannels.Tell(MessageKind.Rescale, [share], roles.Subsystems);
            await SeekAge(roles, prover, ProvenAge * AgeAccuracy ?? (fastest > 0 && double.IsFinite(fastest) ? 0.5 / fastest : 1));
        }
    }

    private static async Routine<Candidate> Seek(RoleChannels roles, Prover prover, Question question, double parameter)
    {
        await new TreeSolver(roles).Solve(new InteriorCommand(question, 1, parameter), Judge);
        return await prover.Prove([1]);

        // The problem is homogeneous with a margin of one, so any iterate whose residual is below that is a solution.
        static Judgement Judge(Embedding state, double margin) => new(state.PrimalResidual / (0.5 * margin), margin, state.InfeasibilityResidual < 1e-12);
    }

    private async Routine SeekAge(RoleChannels roles, Prover prover, double guess)
    {
        double refuted = double.PositiveInfinity;
        for (int i = 0; i < (ProvenAge is null ? MostStrides : MostStridesUp) && (ProvenAge is null || double.IsInfinity(refuted)); i++)
        {
            await Try(guess);
            guess = ProvenAge is null ? guess / Stride : guess * Stride;
        }

        while (ProvenAge is { } proven && double.IsFinite(refuted) && refuted > proven * AgeAccuracy)
        {
            await Try(Math.Sqrt(proven * refuted));
        }

        async Routine Try(double age)
        {
            bool holds = (await Seek(roles, prover, Question.SampleAge, age)).Rung is not null;
            (ProvenAge, refuted) = holds ? (age, refuted) : (ProvenAge, age);
            AgeTried(age, holds);
        }
    }
}
