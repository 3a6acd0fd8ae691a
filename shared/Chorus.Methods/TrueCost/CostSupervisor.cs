using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.TrueCost;

/// <summary>Has the roles find the true cost of given laws, in a time that is linear in the size of the tree.</summary>
/// <param name="proposals">By subsystem id.</param>
public sealed class CostSupervisor(Decomposition graph, IReadOnlyDictionary<string, Proposal> proposals)
    : Supervisor(graph)
{
    /// <summary>How far from a whole number the count of poles may be.</summary>
    private const double Uncounted = 0.05;

    /// <summary>Is told how many frequencies have been done.</summary>
    public Action<int> Progress { get; init; } = _ => { };

    /// <summary>Null if the loop is unstable, or too lightly damped for the rule.</summary>
    public double? Cost { get; private set; }

    /// <summary>
    /// By the count of poles, which is a computation and no proof. Null if they could not be counted.
    /// </summary>
    public bool? IsStable { get; private set; }

    /// <summary>The share of the cost that one Newton step on the gains promises to save.</summary>
    public double Promise { get; private set; }

    internal SlopeAnswer[] Slopes { get; private set; } = [];

    private protected override string? NeedsOfBoards => "find the true cost";

    /// <summary>The design with its true cost, and what refining it promises.</summary>
    public DesignResult AddTo(DesignResult design) => design with { TrueCost = Cost, RefiningPromise = Promise };

    private protected override async Routine Steer(RoleChannels roles, SurveyAnswer[] survey)
    {
        await Begin(roles, CostUnit(survey));
        var integrator = new CostIntegrator(roles) { Progress = Progress };
        await integrator.Tune(proposals);
        var integral = await integrator.Integrate(Tolerance.Fine);

        double unstable = Math.Round(integral.UnstablePoles);
        bool isCounted = integral.IsResolved && Math.Abs(integral.UnstablePoles - unstable) < Uncounted;
        IsStable = isCounted ? unstable == 0 : null;
        Cost = IsStable == true ? integral.Cost : null;
        Slopes = integral.Slopes;

        // In the subsystems' coordinates the Hessian is about 2I.
        Promise = Cost > 0 ? Slopes.Sum(slope => slope.OfCost.Inner(slope.OfCost)) / (4 * integral.Cost) : 0;
    }
}
