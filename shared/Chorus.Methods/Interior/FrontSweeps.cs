using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>
/// The interior method on the connected fronts of one host. A Newton step is three sweeps down and up the tree:
/// predict, correct, and advance and factor. <see cref="TreeSolver"/> turns each round at the top.
/// </summary>
internal sealed class FrontSweeps
{
    private readonly ServingRole role;
    private readonly Channel parent;

    /// <summary>
    /// Each after its parent. Those that lead to other hosts come first, so as not to keep them waiting.
    /// </summary>
    private readonly TreeFront[] fronts;

    /// <summary>How many of the fronts lead to other hosts.</summary>
    private readonly int leading;

    /// <summary>The children on other hosts.</summary>
    private readonly List<Channel> childrenAway = [];

    /// <summary>What passes between two of these fronts.</summary>
    private readonly double[] passed;

    // A buffer is filled again only after its receiver has answered, so one of each serves the whole run.
    private readonly double[] factor;
    private readonly double[] prediction;
    private readonly double[] longestStep = StepMessage.NewBuffer();

    public FrontSweeps(ServingRole role, TreeFront top, Channel parent)
    {
        this.role = role;
        this.parent = parent;
        var all = FromTheTop(top);
        var toOtherHosts = all.FindAll(front => front.LeadsAway);
        fronts = [.. toOtherHosts, .. all.FindAll(front => !front.LeadsAway)];
        leading = toOtherHosts.Count;
        foreach (var front in toOtherHosts)
        {
            foreach (var child in front.Children)
            {
                if (child.Local is null)
                {
                    childrenAway.Add(child.Channel);
                }
            }
        }

        int mostShared = 0;
        for (int i = 1; i < fronts.Length; i++)
        {
            mostShared = Math.Max(mostShared, fronts[i].Front.SharedUnknowns);
        }

        passed = new double[Front.FactorLength(mostShared)];
        factor = new double[Front.FactorLength(top.Front.SharedUnknowns)];
        prediction = new double[Prediction.Length + top.Front.SharedUnknowns];
    }

    /// <summary>The message that ended the solve.</summary>
    public Message Finish { get; private set; }

    public async Routine Run()
    {
        AdvanceMessage? advance = null;
        while (true)
        {
            // Factor: take the last step, and eliminate each front's own unknowns from the new Newton system.
            for (int i = 0; i < leading; i++)
            {
                AdvanceAndAssemble(fronts[i].Front, advance);
            }

            for (int i = fronts.Length - 1; i >= 0; i--)
            {
                var front = fronts[i].Front;
                var children = fronts[i].Children;
                if (i >= leading)
                {
                    AdvanceAndAssemble(front, advance);
                }

                for (int c = 0; c < children.Length; c++)
                {
                    children[c].Local?.Front.WriteFactor(passed);
                    double[] below = children[c].Local is null
                        ? FactorMessage.Read(await children[c].Channel.Receive(MessageKind.Factor)).Values
                        : passed;
                    front.AddChildFactor(children[c].Map, below);
                }

                front.Eliminate(role.Resources.SpareCores);
                if (fronts[i].IsSlow)
                {
                    await role.Host.Yield();
                }
            }

            fronts[0].Front.WriteFactor(factor);
            parent.Send(new FactorMessage(factor));

            // Stop, or go on.
            var answer = await parent.Next();
            if (answer.Kind == MessageKind.Finish)
            {
                KeepIfAsked(FinishMessage.Read(answer));
                Finish = answer;
                return;
            }

            // Predict.
            PredictDownward(DirectionMessage.Read(answer));
            for (int i = fronts.Length - 1; i >= 0; i--)
            {
                var front = fronts[i].Front;
                var children = fronts[i].Children;
                for (int c = 0; c < children.Length; c++)
                {
                    children[c].Local?.Front.WritePrediction(passed);
                    double[] below = children[c].Local is null
                        ? PredictionMessage.Read(await children[c].Channel.Receive(MessageKind.Prediction)).Values
                        : passed;
                    front.AddChildPrediction(children[c].Map, below);
                }

                front.FinishPrediction();
            }

            fronts[0].Front.WritePrediction(prediction);
            parent.Send(new PredictionMessage(prediction));

            // Correct.
            double step = CorrectDownward(DirectionMessage.Read(await parent.Receive(MessageKind.Correct)));
            foreach (var child in childrenAway)
            {
                step = Math.Min(step, StepMessage.Read(await child.Receive(MessageKind.Step)).Longest);
            }

            parent.Send(StepMessage.In(longestStep, step));

            var chosen = await parent.Receive(MessageKind.Advance);
            advance = AdvanceMessage.Read(chosen);
            foreach (var child in childrenAway)
            {
                child.Forward(chosen);
            }
        }
    }

    /// <summary>Depth first, so that a child is still in the cache when its parent reads it.</summary>
    private static List<TreeFront> FromTheTop(TreeFront top)
    {
        var ordered = new List<TreeFront>();
        var pending = new Stack<TreeFront>();
        pending.Push(top);
        while (pending.TryPop(out var front))
        {
            ordered.Add(front);
            for (int c = front.Children.Length - 1; c >= 0; c--)
            {
                if (front.Children[c].Local is { } child)
                {
                    pending.Push(child);
                }
            }
        }

        return ordered;
    }

    private static void AdvanceAndAssemble(Front front, AdvanceMessage? advance)
    {
        if (advance is var (step, margin))
        {
            front.Advance(step);
            front.Margin = margin;
        }

        front.Assemble();
    }

    private static void Keep(TreeFront front)
    {
        if (front.Best is { } best)
        {
            front.Front.ReadIterate(best.Unknowns, best.Multipliers);
        }
    }

    private void KeepIfAsked(FinishMessage finish)
    {
        if (finish.KeepsIterate)
        {
            Array.ForEach(fronts, Keep);
        }
    }

    private void PredictDownward(DirectionMessage above)
    {
        SolveLeading(above);
        for (int i = 0; i < fronts.Length; i++)
        {
            var front = fronts[i].Front;
            if (above.KeepsIterate)
            {
                Keep(fronts[i]);
            }

            if (i >= leading)
            {
                Solve(fronts[i], above);
            }

            front.Predict(above.Direction);
        }
    }

    /// <summary>Returns the longest step that these fronts allow.</summary>
    private double CorrectDownward(DirectionMessage above)
    {
        SolveLeading(above);
        double step = double.PositiveInfinity;
        for (int i = 0; i < fronts.Length; i++)
        {
            var front = fronts[i].Front;
            if (i >= leading)
            {
                Solve(fronts[i], above);
            }

            step = Math.Min(step, front.Correct(above.Direction));
        }

        return step;
    }

    /// <summary>Gives the other hosts their part of a search direction.</summary>
    private void SolveLeading(DirectionMessage above)
    {
        for (int i = 0; i < leading; i++)
        {
            Solve(fronts[i], above);
            foreach (ref var child in fronts[i].Children.AsSpan())
            {
                if (child.Local is null)
                {
                    child.DirectionBuffer ??= DirectionMessage.NewBuffer(child.Map.Length);
                    var below = above.CopyHeaderTo(child.DirectionBuffer);
                    fronts[i].Front.WriteChildStep(child.Map, below.SharedStep);
                    child.Channel.Send(below);
                }
            }
        }
    }

    /// <summary>Finds a front's part of a search direction from its parent's.</summary>
    private void Solve(TreeFront front, DirectionMessage above)
    {
        var shared = above.SharedStep;
        if (front.Parent is var (upper, child))
        {
            upper.Front.WriteChildStep(upper.Children[child].Map, passed);
            shared = passed;
        }

        front.Front.Solve(above.Direction, shared[..front.Front.SharedUnknowns]);
    }
}
