using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>
/// Limited-memory BFGS with backtracking. A step that leaves the stable gains has no cost, and is cut back like any
/// other bad one.
/// </summary>
internal static class Descent
{
    private const int RememberedSteps = 30;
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
        var history = new List<Secant>();
        List<double> costs = [point.Cost];
        while (IsProgressing(costs))
        {
            var direction = Direction(function, point, history);
            var next = LineSearch(function, point, direction);
            if (next is not null)
            {
                Remember(history, new Secant(next.K - point.K, next.Gradient - point.Gradient));
                point = next;
                yield return point;
            }
            else if (history.Count > 0)
            {
                // The remembered curvature may mislead, so the gradient gets a try without it.
                history.Clear();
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

    /// <summary>Only positive curvature keeps the estimate of the Hessian positive definite.</summary>
    private static void Remember(List<Secant> history, Secant secant)
    {
        if (!(secant.Curvature > 0))
        {
            return;
        }

        if (history.Count == RememberedSteps)
        {
            history.RemoveAt(0);
        }

        history.Add(secant);
    }

    /// <summary>The two-loop recursion (Nocedal and Wright, algorithm 7.4).</summary>
    private static Matrix Direction(CostFunction function, CostPoint point, List<Secant> history)
    {
        var q = point.Gradient;
        var alpha = new double[history.Count];
        for (int i = history.Count - 1; i >= 0; i--)
        {
            alpha[i] = history[i].Step.Inner(q) / history[i].Curvature;
            q = q.Plus(-alpha[i], history[i].Change);
        }

        double gamma = 1;
        if (history is [.., var last])
        {
            gamma = last.Curvature / last.Change.Inner(function.Precondition(point, last.Change));
        }

        var r = gamma * function.Precondition(point, q);
        for (int i = 0; i < history.Count; i++)
        {
            double beta = history[i].Change.Inner(r) / history[i].Curvature;
            r = r.Plus(alpha[i] - beta, history[i].Step);
        }

        return -r;
    }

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

    /// <summary>A step s of the gain, and the change y of the gradient along it.</summary>
    private sealed record Secant(Matrix Step, Matrix Change)
    {
        /// <summary>s'y.</summary>
        public double Curvature { get; } = Step.Inner(Change);
    }
}
