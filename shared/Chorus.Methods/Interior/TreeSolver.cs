using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>Decides, from the totals of one iteration, how the interior method goes on.</summary>
internal delegate StopTest StoppingRule(Embedding state, double margin);

/// <summary>What a <see cref="StoppingRule"/> finds.</summary>
/// <param name="Error">How far the iterate is from what is wanted; at 1 or below the method stops.</param>
/// <param name="Margin">The margin from now on.</param>
/// <param name="GiveUp">No iterate will be good enough.</param>
internal sealed record StopTest(double Error, double Margin, bool GiveUp = false);

/// <summary>
/// The end of a solve on the tree: the error of the best iterate, and each subsystem's scalars there.
/// </summary>
internal sealed record TreeSolution(int Iterations, double Error, NodeOutcome[] Nodes);

/// <summary>
/// The top of the interior method on the clique tree. It sees nothing but the scalars of <see cref="Sums"/>.
/// </summary>
internal sealed class TreeSolver(RoleChannels roles)
{
    private const int MostIterations = 100;

    /// <summary>
    /// Near the end, this many iterations without a better iterate mean that rounding has taken over.
    /// </summary>
    private const int Patience = 5;

    /// <summary>The error below which the method is near the end.</summary>
    private const double NearTheEnd = 1e4;

    private readonly Embedding embedding = new();
    private double bestError = double.PositiveInfinity;
    private int sinceBest;

    /// <param name="included">The subsystems that the question is about; null for all.</param>
    public async Routine<TreeSolution> Solve(InteriorCommand command, StoppingRule rule, bool[]? included = null)
    {
        Start(command, included);
        double margin = command.Margin;
        while (true)
        {
            await Factor();
            var test = rule(embedding, margin);
            margin = test.Margin;
            bool keep = NoteError(test.Error);
            if (test.GiveUp || IsOver())
            {
                return await Finish(keep);
            }

            roles.Supervisor.Round++;
            await NewtonStep(keep, margin);
        }
    }

    private void Start(InteriorCommand command, bool[]? included)
    {
        for (int i = 0; i < roles.Subsystems.Length; i++)
        {
            bool isLeftOut = included is not null && !included[i];
            roles.Subsystems[i].Send(isLeftOut ? command with { Included = false } : command);
        }

        Channel.SendAll(command, roles.Cliques);
    }

    private async Routine Factor()
    {
        var total = default(Sums);
        foreach (var root in await Channel.ReceiveAll(MessageKind.Factor, roles.Roots))
        {
            total.Add(FactorMessage.Read(root).Sums);
        }

        embedding.Observe(total);
    }

    /// <summary>True if the fronts are to keep the present iterate.</summary>
    private bool NoteError(double error)
    {
        // Far from the end the latest sound iterate is kept, as the best guide to a new scaling.
        bool keep = error < bestError || (bestError > NearTheEnd && !embedding.IsStuck);
        if (keep)
        {
            bestError = error;
            sinceBest = 0;
        }
        else
        {
            sinceBest++;
        }

        return keep;
    }

    private bool IsOver()
    {
        bool roundingHasTakenOver = sinceBest >= Patience && bestError < NearTheEnd;
        return bestError <= 1 || embedding.IsStuck || roundingHasTakenOver || embedding.Iterations == MostIterations;
    }

    /// <summary>Mehrotra's predictor and corrector, and the step along the corrected direction.</summary>
    private async Routine NewtonStep(bool keep, double margin)
    {
        Channel.SendAll(DirectionMessage.ToRoots(MessageKind.Predict, keep, embedding.Predictor()), roles.Roots);
        var prediction = Prediction.None;
        foreach (var root in await Channel.ReceiveAll(MessageKind.Prediction, roles.Roots))
        {
            prediction = prediction.With(PredictionMessage.Read(root).Prediction);
        }

        var corrector = embedding.Corrector(prediction);
        Channel.SendAll(DirectionMessage.ToRoots(MessageKind.Correct, keepsIterate: false, corrector), roles.Roots);
        double longest = double.PositiveInfinity;
        foreach (var root in await Channel.ReceiveAll(MessageKind.Step, roles.Roots))
        {
            longest = Math.Min(longest, StepMessage.Read(root).Longest);
        }

        double step = embedding.Advance(longest);
        Channel.SendAll(new AdvanceMessage(step, margin), roles.Roots);
    }

    private async Routine<TreeSolution> Finish(bool keep)
    {
        Channel.SendAll(new FinishMessage(keep), roles.Roots);
        var outcomes = await Channel.ReceiveAll(MessageKind.Outcome, roles.Subsystems);
        return new TreeSolution(embedding.Iterations, bestError, Array.ConvertAll(outcomes, NodeOutcome.Read));
    }
}
