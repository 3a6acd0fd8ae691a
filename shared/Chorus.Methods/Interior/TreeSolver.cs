using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>Decides, from the totals of one iteration, how the interior method goes on.</summary>
/// <param name="Error">How far the iterate is from what is wanted; at 1 or below the method stops. The best iterate is kept.</param>
/// <param name="Margin">The margin from now on.</param>
/// <param name="GiveUp">No iterate will be good enough.</param>
internal sealed record Judgement(double Error, double Margin, bool GiveUp = false);

/// <summary>A subsystem's scalars at the iterate that was kept, in its own coordinates.</summary>
/// <param name="Weight">The trace of its block of the multiplier.</param>
/// <param name="Growth">In a proof of infeasibility, the trace of the multiplier of X ≻ 0.</param>
internal sealed record NodeOutcome(double Cost, double Weight, double Growth);

internal sealed record TreeSolution(int Iterations, double Error, NodeOutcome[] Nodes);

/// <summary>The root of the interior method on the clique tree. It sees nothing but the scalars of <see cref="Sums"/>.</summary>
internal sealed class TreeSolver(RoleChannels roles)
{
    private const int MaxIterations = 100;

    /// <summary>Near the end, this many iterations without a better iterate mean that rounding has taken over.</summary>
    private const int Patience = 5;
    private const double NearTheEnd = 1e4;

    /// <param name="included">The subsystems that the question is about; null for all.</param>
    public async Routine<TreeSolution> Solve(InteriorCommand command, Func<Embedding, double, Judgement> judge, bool[]? included = null)
    {
        double[] start = command.Write(), absent = (command with { Included = false }).Write();
        for (int i = 0; i < roles.Subsystems.Length; i++)
        {
            roles.Subsystems[i].Send(MessageKind.Interior, included?[i] == false ? absent : start);
        }

        RoleChannels.Tell(MessageKind.Interior, start, roles.Cliques);
        var embedding = new Embedding();
        double margin = command.Margin, best = double.PositiveInfinity;
        int sinceBest = 0;
        while (true)
        {
            embedding.Observe(Total(await RoleChannels.Gather(MessageKind.Factor, roles.Roots)));
            var judgement = judge(embedding, margin);

            // Far from the end the latest sound iterate is kept, as the best guide to a new scaling.
            bool keep = judgement.Error < best || (best > NearTheEnd && !embedding.IsStuck);
            (best, sinceBest, margin) = keep ? (judgement.Error, 0, judgement.Margin) : (best, sinceBest + 1, judgement.Margin);
            if (best <= 1 || judgement.GiveUp || embedding.IsStuck || (sinceBest >= Patience && best < NearTheEnd) || embedding.Iterations == MaxIterations)
            {
                RoleChannels.Tell(MessageKind.Finish, [keep ? 1 : 0], roles.Roots);
                var outcomes = await RoleChannels.Gather(MessageKind.Outcome, roles.Subsystems);
                return new TreeSolution(
                    embedding.Iterations, best, Array.ConvertAll(outcomes, outcome => new NodeOutcome(outcome.Number(), outcome.Number(), outcome.Number())));
            }

            roles.Supervisor.Round++;
            Send(MessageKind.Predict, keep, embedding.Predictor());
            var prediction = Prediction.None;
            foreach (var root in await RoleChannels.Gather(MessageKind.Prediction, roles.Roots))
            {
                prediction = prediction.With(Prediction.Read(root.Take(Prediction.Length)));
            }

            Send(MessageKind.Correct, keep: false, embedding.Corrector(prediction));
            double longest = double.PositiveInfinity;
            foreach (var root in await RoleChannels.Gather(MessageKind.Step, roles.Roots))
            {
                longest = Math.Min(longest, root.Number());
            }

            RoleChannels.Tell(MessageKind.Advance, [embedding.Advance(longest), margin], roles.Roots);
        }
    }

    private static Sums Total(PayloadReader[] roots)
    {
        var total = default(Sums);
        foreach (var root in roots)
        {
            total.Add(Sums.At(root.Take(Sums.Length).ToArray()));
        }

        return total;
    }

    private void Send(MessageKind kind, bool keep, Direction direction) =>
        RoleChannels.Tell(kind, [keep ? 1 : 0, direction.Delta, direction.Theta, direction.Centering], roles.Roots);
}
