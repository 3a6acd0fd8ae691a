using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Interior;

/// <summary>A subsystem's party in a design by the interior method, and in the search for its infeasibility.</summary>
internal sealed class InteriorSubsystem(SubsystemRole role) : IParty
{
    public Routine? TryHandle(Message command) => command.Kind switch
    {
        MessageKind.Interior => TrySolve(InteriorCommand.Read(command)),
        MessageKind.Rescale => Rescale(RescaleCommand.Read(command).CostUnit),
        _ => null,
    };

    private static Matrix Sum(Matrix[] terms)
    {
        var sum = terms[0];
        foreach (var term in terms.AsSpan(1))
        {
            sum += term;
        }

        return sum;
    }

    private Routine? TrySolve(InteriorCommand command) => command.Question switch
    {
        Question.Design => Design(command),
        Question.Feasibility => Feasibility(command),
        _ => null,
    };

    private async Routine Design(InteriorCommand command)
    {
        var coordinates = role.Scaling.SharedAmong(role.Plan.Cliques.Length);
        var scaled = coordinates.Apply(role.Model);
        var (node, terms) = NodeProblem.Design(scaled, asLeaf: true);
        var best = await TreeLeaf.Solve(role, node, command.Margin);
        role.Solution = new ScaledSolution(terms.Read(node.X, best.Unknowns), coordinates)
        {
            Multipliers = best.OfLyapunov,
        };
        Report(scaled, best);
    }

    private async Routine Feasibility(InteriorCommand command)
    {
        var scaled = role.Scaling.Apply(role.Model);
        var node = command.Included ? NodeProblem.Feasibility(scaled) : NodeProblem.Absent(role.Model.States);
        Report(scaled, await TreeLeaf.Solve(role, node, command.Margin));
    }

    private void Report(ScaledModel scaled, LeafIterate best) => role.Supervisor.Send(new NodeOutcome(
        Cost: role.Solution?.Values.Cost(scaled) ?? 0,
        Weight: Sum(best.OfLyapunov).Trace(),
        Growth: best.Multipliers[1].Trace()));

    private Routine Rescale(double costUnit)
    {
        double cost = role.Solution?.Values.Cost(role.Scaling.Apply(role.Model)) ?? 0;
        if (role.Solution is (var solution, var coordinates) { Multipliers: [_, ..] multipliers } && cost > 0)
        {
            var multiplier = Sum(multipliers);
            role.Scaling = coordinates.Refit(role.Model, solution.X, multiplier, solution.Y, cost, costUnit);
        }
        else
        {
            role.Scaling = role.Scaling with { Cost = costUnit };
        }

        return Routine.Completed;
    }
}
