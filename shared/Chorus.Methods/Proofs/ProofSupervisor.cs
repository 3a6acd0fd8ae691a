using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Proofs;

/// <summary>One subsystem's law to be proven, with the X of its design and the law that it would replace.</summary>
public sealed record Proposal(ControlLaw Law, Matrix? X, ControlLaw? Replaced = null)
{
    /// <summary>A law takes over the states of the one that it replaces, so it must have as many.</summary>
    public bool CanTakeOver => Replaced?.Order == Law.Order;

    /// <summary>By subsystem id, for a design that holds gains.</summary>
    public static Dictionary<string, Proposal> AllOf(DesignResult design) => design.Subsystems.ToDictionary(
        gain => gain.Id,
        gain => new Proposal(gain.Law ?? throw ChorusException.Refused("The design holds no gains."), gain.X));
}

/// <summary>
/// Has the roles prove given gains, trusting nothing that a file says: their stability by X, a sample age, and the
/// switch-over from the gains that they replace.
/// </summary>
/// <param name="proposals">By subsystem id.</param>
public sealed class ProofSupervisor(Decomposition graph, IReadOnlyDictionary<string, Proposal> proposals)
    : Supervisor(graph)
{
    /// <summary>Until the largest age is bracketed, the search moves by this factor.</summary>
    private const double Stride = 4;

    private const int MostStridesDown = 14;

    /// <summary>
    /// Gains that feed nothing back are stable at any age; the search then ends this many strides up.
    /// </summary>
    private const int MostStridesUp = 5;

    /// <summary>
    /// Two scalings, for <see cref="Scaling.Around"/>: plants with integral action need the second, and most others do
    /// better on the first.
    /// </summary>
    private static readonly double[] Shares = [0.5, 0.05];

    /// <summary>An age to confirm. If there is none, or it does not hold, the largest is searched for.</summary>
    public double? ClaimedAge { get; init; }

    /// <summary>That search ends when the age is known to within this ratio. Null for no search.</summary>
    public double? AgeAccuracy { get; init; } = 1.02;

    public bool SeeksAge { get; init; } = true;

    /// <summary>
    /// Proves the loop that the board files describe. A board whose own loop is unstable then ends the run.
    /// </summary>
    public bool AsWired { get; init; }

    /// <summary>If given, stopped boards are to be covered too, for samples that are at least this old.</summary>
    public double? LeastAgeWithStops { get; init; }

    /// <summary>Is told each age of the search, and whether it holds.</summary>
    public Action<double, bool> AgeTried { get; init; } = (_, _) => { };

    /// <summary>The laws and X prove the nominal loop stable in continuous time. As wired, nothing has an X.</summary>
    public bool IsStable { get; private set; }

    public double? ProvenAge { get; private set; }

    public bool SwitchOverIsProven { get; private set; }

    /// <summary>An age that holds whichever boards have stopped.</summary>
    public double? ProvenAgeWithStops { get; private set; }

    private protected override async Routine Steer(RoleChannels roles, SurveyAnswer[] survey)
    {
        await Begin(roles, CostUnit(survey));
        var adopted = await Adopt(roles);
        var prover = new Prover(roles, Array.ConvertAll(adopted, answer => answer.Size));
        IsStable = !AsWired && (await prover.Prove(Prover.StabilityAlone)).IsProven;
        if (!IsStable && !AsWired)
        {
            return;
        }

        foreach (double share in Shares)
        {
            Channel.SendAll(new RescaleAroundCommand(share), roles.Subsystems);
            await ProveSwitchOver(roles, prover);
            await ConfirmClaimedAge(roles, prover);
        }

        double bandwidth = adopted.Max(answer => answer.Bandwidth);
        double firstGuess = bandwidth > 0 && double.IsFinite(bandwidth) ? 0.5 / bandwidth : 1;
        foreach (double share in SeeksAge && AgeAccuracy is not null && ProvenAge is null ? Shares : [])
        {
            Channel.SendAll(new RescaleAroundCommand(share), roles.Subsystems);
            await SearchForAge(roles, prover, ProvenAge * AgeAccuracy ?? firstGuess);
        }

        await CoverStoppedBoards(roles, prover);
    }

    /// <summary>Searches for a <see cref="Certificate"/> on the tree, and then has its claim checked.</summary>
    private static async Routine<Candidate> Seek(RoleChannels roles, Prover prover, Question question, double parameter)
    {
        await new TreeSolver(roles).Solve(new InteriorCommand(question, Margin: 1, parameter), TestFeasibility);
        return await prover.Prove(Prover.Exact);
    }

    /// <summary>The problem is homogeneous, so any iterate whose residual is below the margin is a solution.</summary>
    private static StopTest TestFeasibility(Embedding state, double margin) =>
        new(state.PrimalResidual / (0.5 * margin), margin, GiveUp: state.InfeasibilityResidual < 1e-12);

    private async Routine<AdoptedAnswer[]> Adopt(RoleChannels roles)
    {
        for (int i = 0; i < roles.Subsystems.Length; i++)
        {
            var proposal = proposals[Graph.Nodes[i].Id];
            var replaced = proposal.CanTakeOver ? proposal.Replaced : null;
            roles.Subsystems[i].Send(new AdoptCommand(proposal.Law, proposal.X, replaced, AsWired));
        }

        return Array.ConvertAll(await Channel.ReceiveAll(MessageKind.Adopted, roles.Subsystems), AdoptedAnswer.Read);
    }

    private async Routine ProveSwitchOver(RoleChannels roles, Prover prover)
    {
        bool replaces = proposals.Values.All(proposal => proposal.CanTakeOver);
        if (replaces && !SwitchOverIsProven)
        {
            SwitchOverIsProven = (await Seek(roles, prover, Question.SwitchOver, parameter: 0)).IsProven;
        }
    }

    private async Routine ConfirmClaimedAge(RoleChannels roles, Prover prover)
    {
        if (!SeeksAge || ProvenAge is not null || ClaimedAge is not > 0)
        {
            return;
        }

        var result = await Seek(roles, prover, Question.SampleAge, ClaimedAge.Value);
        if (result.IsProven)
        {
            ProvenAge = ClaimedAge;
        }
    }

    /// <summary>Tries half of the proven age, and strides down to the least that would be of use.</summary>
    private async Routine CoverStoppedBoards(RoleChannels roles, Prover prover)
    {
        if (LeastAgeWithStops is not { } least || ProvenAge is not { } proven)
        {
            return;
        }

        foreach (double age in (double[])[proven / 2, proven / 2 / Stride, least])
        {
            if (age >= least && (await Seek(roles, prover, Question.StoppedBoards, age)).IsProven)
            {
                ProvenAgeWithStops = age;
                return;
            }
        }
    }

    /// <summary>Strides until one age holds and another does not, and then bisects between them.</summary>
    private async Routine SearchForAge(RoleChannels roles, Prover prover, double guess)
    {
        double refuted = double.PositiveInfinity;
        for (int strides = 0; strides < MostStrides() && !IsBracketed(); strides++)
        {
            await Try(guess);
            guess = ProvenAge is null ? guess / Stride : guess * Stride;
        }

        while (ProvenAge is { } proven && double.IsFinite(refuted) && refuted > proven * AgeAccuracy)
        {
            await Try(Math.Sqrt(proven * refuted));
        }

        int MostStrides() => ProvenAge is null ? MostStridesDown : MostStridesUp;

        bool IsBracketed() => ProvenAge is not null && !double.IsInfinity(refuted);

        async Routine Try(double age)
        {
            bool holds = (await Seek(roles, prover, Question.SampleAge, age)).IsProven;
            if (holds)
            {
                ProvenAge = age;
            }
            else
            {
                refuted = age;
            }

            AgeTried(age, holds);
        }
    }
}
