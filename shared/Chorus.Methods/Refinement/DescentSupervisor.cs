using Chorus.Methods.Interior;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Methods.TrueCost;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Refinement;

/// <summary>
/// One stage of a refinement: L-BFGS on ln J + μ·ln U. Here J is the true cost, and U the least bound that a
/// block-diagonal X proves for the same gains, in every variant. U grows without limit toward the edge of what can be
/// proven, so it is the barrier, and every point of the path has its proof.
/// </summary>
/// <param name="barrier">μ.</param>
internal sealed class DescentSupervisor(Decomposition graph, DesignResult start, double barrier) : Supervisor(graph)
{
    private const int MostTrials = 40;
    private const int MostCuts = 6;
    private const double CutFactor = 0.3;

    /// <summary>A step must gain this share of what its slope promises.</summary>
    private const double Armijo = 1e-4;

    /// <summary>The stage ends when this many steps together gain less than this share of μ.</summary>
    private const int Window = 3;

    private const double LeastProgress = 0.03;

    private int trials;

    /// <summary>Is told the true cost after each step.</summary>
    public Action<double> Stepped { get; init; } = _ => { };

    public Func<bool> IsTimeUp { get; init; } = () => false;

    /// <summary>The design after each step.</summary>
    public List<DesignResult> Path { get; } = [];

    private protected override string? NeedsOfBoards => "refine gains";

    private protected override async Routine Steer(RoleChannels roles, SurveyAnswer[] survey)
    {
        double costUnit = start.CostBound > 0 ? start.CostBound.Value / survey.Length : 1;
        await Begin(roles, costUnit);
        var integrator = new CostIntegrator(roles);
        await integrator.Tune(Proposal.AllOf(start));

        // An observer or an integral is one more state of the loop.
        LoopSize?[] sizes = [.. integrator.States.Select(states => new LoopSize(states, Signals: 0))];
        var interior = new InteriorSupervisor(roles, new Prover(roles, sizes), costUnit, _ => { });
        var judge = new GainJudge(roles, interior, integrator, barrier);
        if ((await judge.AtStart()).Point is { } first)
        {
            await Descend(judge, first);
        }
    }

    private async Routine Descend(GainJudge judge, GainPoint point)
    {
        var memory = new SecantMemory();
        List<double> merits = [point.Merit];
        while (trials < MostTrials && IsProgressing(merits) && !(Path.Count > 0 && IsTimeUp()))
        {
            // In the subsystems' coordinates the Hessian of ln J is about 2I/J.
            var direction = memory.Direction(point.Gradient, gradient => 0.5 * point.Cost * gradient);
            if ((await LineSearch(judge, point, direction)).Point is { } next)
            {
                memory.Remember(next.Position - point.Position, next.Gradient - point.Gradient);
                point = next;
                merits.Add(point.Merit);
                Path.Add(DesignAt(point));
                Stepped(point.Cost);
            }
            else if (!memory.IsEmpty)
            {
                // The remembered curvature may mislead, so the gradient gets a try without it.
                memory.Forget();
            }
            else
            {
                break;
            }
        }
    }

    private bool IsProgressing(List<double> merits) =>
        merits.Count <= Window || merits[^(Window + 1)] - merits[^1] > LeastProgress * barrier;

    private async Routine<Trial> LineSearch(GainJudge judge, GainPoint point, Matrix direction)
    {
        double slope = point.Gradient.Inner(direction);
        double length = 1;
        for (int cut = 0; cut < MostCuts && -slope * length > GainJudge.Noise * barrier; cut++)
        {
            trials++;
            var trial = await judge.At(point.Position.Plus(length, direction));
            if (trial.Point?.Merit <= point.Merit + Armijo * length * slope)
            {
                judge.Accept();
                return trial;
            }

            length *= CutFactor;
        }

        return new Trial(Point: null);
    }

    private DesignResult DesignAt(GainPoint point) => start with
    {
        CostBound = point.Proof.CostBound,
        TrueCost = point.Cost,
        Subsystems =
        [
            .. from gain in start.Subsystems
               let i = Graph.IndexOf(gain.Id)
               select gain with { Law = point.Slopes[i].Law, X = point.Proof.Gains[i]?.X },
        ],
    };
}
