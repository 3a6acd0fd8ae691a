using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>
/// One front's side of the interior method. A Newton step is three sweeps up and down the tree: factor, predict and
/// correct. <see cref="TreeSolver"/> turns each round at the top.
/// </summary>
/// <param name="maps">Where each child's shared unknowns lie in this front.</param>
internal sealed class FrontSweeps(Role role, SdpProblem problem, Channel parent, Channel[] children, List<int[]> maps)
{
    private readonly bool slow = Footprint.IsSlow(problem);

    // A buffer is filled again only after its receiver has answered, so one of each serves the whole run.
    private readonly double[] factor = new double[Front.FactorLength(SharedUnknowns(problem))];
    private readonly double[] prediction = new double[Prediction.Length + SharedUnknowns(problem)];
    private readonly double[] longestStep = StepMessage.NewBuffer();
    private readonly List<double[]> childDirections = maps.ConvertAll(map => DirectionMessage.NewBuffer(map.Length));

    public Front Front { get; } = new(problem);

    /// <param name="keep">Called when the present iterate is the best so far.</param>
    public async Routine Run(double margin, Action? keep = null)
    {
        Front.Margin = margin;
        while (true)
        {
            // Factor: eliminate this front's own unknowns from the Newton system.
            Front.Assemble();
            for (int c = 0; c < children.Length; c++)
            {
                var below = FactorMessage.Read(await children[c].Receive(MessageKind.Factor));
                Front.AddChildFactor(maps[c], below.Values);
            }

            Front.Eliminate(factor);
            parent.Send(new FactorMessage(factor));
            if (slow)
            {
                await role.Host.Yield();
            }

            // Stop, or go on.
            var answer = await parent.Next();
            if (KeepsIterate(answer))
            {
                keep?.Invoke();
            }

            if (answer.Kind == MessageKind.Finish)
            {
                Forward(answer);
                return;
            }

            // Predict.
            Front.Predict(SolveAndPassDown(answer));
            for (int c = 0; c < children.Length; c++)
            {
                var below = PredictionMessage.Read(await children[c].Receive(MessageKind.Prediction));
                Front.AddChildPrediction(maps[c], below.Values);
            }

            Front.FinishPrediction(prediction);
            parent.Send(new PredictionMessage(prediction));

            // Correct.
            var corrector = SolveAndPassDown(await parent.Receive(MessageKind.Correct));
            double step = Front.Correct(corrector);
            foreach (var child in children)
            {
                var below = StepMessage.Read(await child.Receive(MessageKind.Step));
                step = Math.Min(step, below.Longest);
            }

            parent.Send(StepMessage.In(longestStep, step));
            Advance(await parent.Receive(MessageKind.Advance));
        }
    }

    private static int SharedUnknowns(SdpProblem problem) => problem.Unknowns - problem.PrivateUnknowns;

    private static bool KeepsIterate(Message answer) => answer.Kind == MessageKind.Finish
        ? FinishMessage.Read(answer).KeepsIterate
        : DirectionMessage.Read(answer).KeepsIterate;

    /// <summary>
    /// Finds this front's part of a search direction from its parent's, and gives the children theirs.
    /// </summary>
    private Direction SolveAndPassDown(Message message)
    {
        var above = DirectionMessage.Read(message);
        Front.Solve(above.Direction, above.SharedStep[..Front.SharedUnknowns]);

        // The last child to be told runs first. In memory the first child leads to the other cores, which should not
        // be kept waiting.
        for (int c = children.Length - 1; c >= 0; c--)
        {
            var below = above.CopyHeaderTo(childDirections[c]);
            Front.WriteChildStep(maps[c], below.SharedStep);
            children[c].Send(below);
        }

        return above.Direction;
    }

    private void Advance(Message message)
    {
        Forward(message);
        var advance = AdvanceMessage.Read(message);
        Front.Advance(advance.Step);
        Front.Margin = advance.Margin;
    }

    private void Forward(Message message)
    {
        for (int c = children.Length - 1; c >= 0; c--)
        {
            children[c].Forward(message);
        }
    }
}
