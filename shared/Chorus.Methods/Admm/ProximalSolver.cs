using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>
/// A local problem of ADMM: a fixed SDP whose variables are pulled toward new targets in every round.
/// </summary>
internal sealed class ProximalSolver
{
    private readonly SdpSolver solver;
    private readonly double[] cost;
    private readonly bool slow;

    public ProximalSolver(SdpProblem problem)
    {
        solver = new SdpSolver(problem);
        cost = solver.Front.Linear.ToArray();
        slow = Footprint.IsSlow(problem);
    }

    public ReadOnlySpan<double> Solution => solver.Solution;

    public ReadOnlySpan<double> Value(MatrixVariable variable) => Solution.Slice(variable.Offset, variable.Count);

    /// <summary>Sets the term (ρ/2)‖variable − target‖².</summary>
    public void Pull(MatrixVariable variable, double rho, ReadOnlySpan<double> target)
    {
        for (int i = 0; i < variable.Count; i++)
        {
            int at = variable.Offset + i;
            solver.Front.Quadratic[at] = rho;
            solver.Front.Linear[at] = cost[at] - rho * target[i];
        }
    }

    /// <summary>Solves it, and adds its cost to the report.</summary>
    public async Routine Solve(Role role, RoundCommand command, RoundReport report)
    {
        solver.Front.Margin = command.Margin;
        solver.Tolerance = command.Tolerance;
        solver.Start();
        var status = solver.Iterate();
        while (status == SdpStatus.Running)
        {
            if (slow)
            {
                await role.Host.Yield();
            }

            status = solver.Iterate();
        }

        if (status is not (SdpStatus.Solved or SdpStatus.NearlySolved))
        {
            report.Failures++;
        }

        report.MarginPrice += solver.MarginPrice;
        for (int i = 0; i < cost.Length; i++)
        {
            report.Cost += cost[i] * Solution[i];
        }
    }
}
