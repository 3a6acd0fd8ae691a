using Chorus.Methods.Admm;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>One front's side of the interior method: three sweeps up and down the tree in each Newton step.</summary>
/// <param name="maps">Where each child's shared unknowns lie in this front.</param>
internal sealed class FrontSweeps(Role role, SdpProblem problem, Channel parent, Channel[] children, List<int[]> maps)
{
    /// <summary>A step going down starts with the flag to keep the present iterate, and the three scalars of a direction.</summary>
    private const int Header = 4;

    private readonly bool slow = problem.WorkspaceBytes > ProximalSolver.SlowWorkspaceBytes;

    // A buffer is filled again only after its receiver has answered, so one of each serves the whole run.
    private readonly double[] factor = new double[Front.FactorLength(problem.Unknowns - problem.PrivateUnknowns)];
    private readonly double[] prediction = new double[Prediction.Length + problem.Unknowns - problem.PrivateUnknowns];
    private readonly double[] longestStep = new double[1];
    private readonly List<double[]> steps = maps.ConvertAll(map => new double[Header + map.Length]);

    public Front Front { get; } = new(problem);

    /// <param name="keep">Called when the present iterate is the best so far.</param>
    public async Routine Run(double margin, Action? keep = null)
    {
        Front.Margin = margin;
        while (true)
        {
            Front.Assemble();
            for (int c = 0; c < children.Length; c++)
            {
                var below = await children[c].Receive(MessageKind.Factor);
                Front.AddChildFactor(maps[c], below.Values);
            }

            Front.Eliminate(factor);
            parent.Send(MessageKind.Factor, factor);
            if (slow)
            {
                await role.Host.Yield();
            }

            var verdict = await parent.Next();
            if (verdict.Values[0] != 0)
            {
                keep?.Invoke();
            }

            if (verdict.Kind == MessageKind.Finish)
            {
                Forward(verdict);
                return;
            }

            Front.Predict(Descend(verdict));
            for (int c = 0; c < children.Length; c++)
            {
                var below = await children[c].Receive(MessageKind.Prediction);
                Front.AddChildPrediction(maps[c], below.Values);
            }

            Front.FinishPrediction(prediction);
            parent.Send(MessageKind.Prediction, prediction);

            double step = Front.Correct(Descend(await parent.Receive(MessageKind.Correct)));
            foreach (var child in children)
            {
                step = Math.Min(step, (await child.Receive(MessageKind.Step)).Values[0]);
            }

            longestStep[0] = step;
            parent.Send(MessageKind.Step, longestStep);
            var advance = await parent.Receive(MessageKind.Advance);
            Forward(advance);
            Front.Advance(advance.Values[0]);
            Front.Margin = advance.Values[1];
        }
    }

    /// <summary>The last child to be told runs first. In memory the first child leads to the other cores, which should not be kept waiting.</summary>
    private Direction Descend(Message message)
    {
        double[] values = message.Values;
        var direction = new Direction(values[1], values[2], values[3]);
        Front.Solve(direction, values.AsSpan(Header, Front.SharedUnknowns));
        for (int c = children.Length - 1; c >= 0; c--)
        {
            values.AsSpan(0, Header).CopyTo(steps[c]);
            Front.WriteChildStep(maps[c], steps[c].AsSpan(Header));
            children[c].Send(message.Kind, steps[c]);
        }

        return direction;
    }

    private void Forward(Message message)
    {
        for (int c = children.Length - 1; c >= 0; c--)
        {
            children[c].Send(message.Kind, message.Values);
        }
    }
}
