using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>
/// Limited-memory BFGS with backtracking. A step that leaves the stable gains has no cost, and is cut back like any
/// other bad one.
/// </summary>
internal static class Descent
{
    private const int MostCuts = 40;
    private const double CutFactor = 0.4;

    /// <summary>A step must gain this share of what its slope promises.</summary>
    private const double Armijo = 1e-4;

    /// <summary>A step that promises less than this share of the cost is lost in rounding.</summary>
    private const double LeastPromise = 1e-12;

    /// <summary>The search ends when this many steps together gain less than <see cref="LeastProgress"/>.</summary>
    private const int Window = 10;

    private const double LeastProgress = 1e-7;

    /// <summary>
    /// Makes modes that the noise does not excite or Q does not weigh cost this share, so that they cannot drift to
    /// the edge of stability.
    /// </summary>
    private const double HiddenShare = 1e-5;

    /// <summary>
    /// The points of a descent on the model's true cost, each better than the last; none if the start is unstable.
    /// </summary>
    public static IEnumerable<CostPoint> Refine(WholeModel model, Matrix start, int[]? unseen = null)
    {
        var identity = Matrix.Identity(model.States);
        if (MatrixEquations.Gramians(model.A - model.B * start, identity, identity) is not (var l, { } p))
        {
            return [];
        }

        if (model.Cost(start) is not { } cost || !(cost > 0))
        {
            return [];
        }

        var noise = model.Noise.Plus(HiddenShare * cost / l.Inner(model.Weight(start)), identity);
        var q = model.Q.Plus(HiddenShare * cost / p.Inner(model.Noise), identity);
        var function = new CostFunction(model, model.A, noise, q, model.R) { Unseen = unseen };
        return function.At(start) is { } first ? From(function, first) : [];
    }

    public static IEnumerable<CostPoint> From(CostFunction function, CostPoint point)
    {
        var memory = new SecantMemory();
        List<double> costs = [point.Cost];
        while (IsProgressing(costs))
        {
            var direction = memory.Direction(point.Gradient, gradient => function.Precondition(point, gradient));
            var next = LineSearch(function, point, direction);
            if (next is not null)
            {
                memory.Remember(next.K - point.K, next.Gradient - point.Gradient);
                point = next;
                yield return point;
            }
            else if (!memory.IsEmpty)
            {
                // The remembered curvature may mislead, so the gradient gets a try without it.
                memory.Forget();
            }
            else
            {
                yield break;
            }

            costs.Add(point.Cost);
        }
    }

    private static bool IsProgressing(List<double> costs) =>
        costs.Count <= Window || costs[^(Window + 1)] > (1 + LeastProgress) * costs[^1];

    private static CostPoint? LineSearch(CostFunction function, CostPoint point, Matrix direction)
    {
        double slope = point.Gradient.Inner(direction);
        double length = 1;
        for (int cut = 0; cut < MostCuts && -slope * length > LeastPromise * point.Cost; cut++)
        {
            var next = function.At(point.K.Plus(length, direction));
            if (next is not null && next.Cost <= point.Cost + Armijo * length * slope)
            {
                return next;
            }

            length *= CutFactor;
        }

        return null;
    }
}
