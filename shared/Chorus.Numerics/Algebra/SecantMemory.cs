namespace Chorus.Numerics.Algebra;

/// <summary>What limited-memory BFGS remembers of the curvature, and the directions that follow from it.</summary>
public sealed class SecantMemory
{
    private const int RememberedSteps = 30;

    private readonly List<Secant> history = [];

    public bool IsEmpty => history.Count == 0;

    public void Forget() => history.Clear();

    /// <summary>Only positive curvature keeps the estimate of the Hessian positive definite.</summary>
    /// <param name="change">Of the gradient, along the step.</param>
    public void Remember(Matrix step, Matrix change)
    {
        var secant = new Secant(step, change, Curvature: step.Inner(change));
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
    /// <param name="precondition">Divides by a first guess at the Hessian.</param>
    public Matrix Direction(Matrix gradient, Func<Matrix, Matrix> precondition)
    {
        var q = gradient;
        var alpha = new double[history.Count];
        for (int i = history.Count - 1; i >= 0; i--)
        {
            alpha[i] = history[i].Step.Inner(q) / history[i].Curvature;
            q = q.Plus(-alpha[i], history[i].Change);
        }

        double gamma = history is [.., var last] ? last.Curvature / last.Change.Inner(precondition(last.Change)) : 1;
        var r = gamma * precondition(q);
        for (int i = 0; i < history.Count; i++)
        {
            double beta = history[i].Change.Inner(r) / history[i].Curvature;
            r = r.Plus(alpha[i] - beta, history[i].Step);
        }

        return -r;
    }

    private sealed record Secant(Matrix Step, Matrix Change, double Curvature);
}
