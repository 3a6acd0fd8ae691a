using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Refinement;

/// <summary>Limited-memory BFGS with backtracking. A step that leaves the stable gains has no cost, and is cut back like any other bad one.</summary>
internal static class Descent
{
    private const int Memory = 30, MostCuts = 40;
    private const double Armijo = 1e-4;

    /// <summary>The search ends when this many steps together gain less than this share.</summary>
    private const int Window = 10;
    private const double LeastGain = 1e-7;

    /// <summary>Makes modes that the noise does not excite or Q does not weigh cost this share, so that they cannot drift to the edge of stability.</summary>
    private const double HiddenShare = 1e-5;

    /// <summary>The points of a descent on the model's true cost, each better than the last; none if the start is unstable.</summary>
    public static IEnumerable<CostPoint> Refine(WholeModel model, Matrix start)
    {
        var identity = Matrix.Identity(model.States);
        if (MatrixEquations.Gramians(model.A - model.B * start, identity, identity) is not (var l, { } p) || model.Cost(start) is not (> 0 and var cost))
        {
            return [];
        }

        var function = new CostFunction(
            model, model.A, model.Noise.Plus(HiddenShare * cost / l.Inner(model.Weight(start)), identity),
            model.Q.Plus(HiddenShare * cost / p.Inner(model.Noise), identity), model.R);
        return function.At(start) is { } first ? From(function, first) : [];
    }

    public static IEnumerable<CostPoint> From(CostFunction function, CostPoint point)
    {
        var history = new List<(Matrix Step, Matrix Change)>();
        for (List<double> costs = [point.Cost]; costs.Count <= Window || costs[^(Window + 1)] > (1 + LeastGain) * point.Cost; costs.Add(point.Cost))
        {
            if (Search(function, point, Direction(function, point, history)) is not { } next)
            {
                if (history.Count == 0)
                {
                    yield break;
                }

                history.Clear();
                continue;
            }

            (Matrix Step, Matrix Change) pair = (next.K - point.K, next.Gradient - point.Gradient);
            history = pair.Step.Inner(pair.Change) > 0 ? [.. history.TakeLast(Memory - 1), pair] : history;
            yield return point = next;
        }
    }

    /// <summary>The two-loop recursion (Nocedal and Wright, algorithm 7.4).</summary>
    private static Matrix Direction(CostFunction function, CostPoint point, List<(Matrix Step, Matrix Change)> history)
    {
        var (q, alpha) = (point.Gradient, new double[history.Count]);
        for (int i = history.Count - 1; i >= 0; i--)
        {
            alpha[i] = history[i].Step.Inner(q) / history[i].Step.Inner(history[i].Change);
            q = q.Plus(-alpha[i], history[i].Change);
        }

        q = (history is [.., var (step, change)] ? step.Inner(change) / change.Inner(function.Precondition(point, change)) : 1) * function.Precondition(
            point, q);
        for (int i = 0; i < history.Count; i++)
        {
            q = q.Plus(alpha[i] - history[i].Change.Inner(q) / history[i].Step.Inner(history[i].Change), history[i].Step);
        }

        return -q;
    }

    private static CostPoint? Search(CostFunction function, CostPoint point, Matrix direction)
    {
        double slope = point.Gradient.Inner(direction), length = 1;
        for (int cut = 0; cut < MostCuts && -slope * length > 1e-12 * point.Cost; cut++, length *= 0.4)
        {
            if (function.At(point.K.Plus(length, direction)) is { } next && next.Cost <= point.Cost + Armijo * length * slope)
            {
                return next;
            }
        }

        return null;
    }
}
