using Chorus.Methods.Roles;
using Chorus.Numerics.Sdp;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>A local problem of ADMM: a fixed SDP whose variables are pulled toward new targets in every round.</summary>
internal sealed class ProximalSolver
{
    /// <summary>Above this an iteration takes a board long enough that it should answer its peers in between.</summary>
    public const long SlowWorkspaceBytes = 1 << 20;

    private readonly SdpSolver solver;
    private readonly double[] cost;
    private readonly bool slow;

    public ProximalSolver(SdpProblem problem)
    {
        solver = new SdpSolver(problem);
        cost = solver.Front.Linear.ToArray();
        slow = problem.WorkspaceBytes > SlowWorkspaceBytes;
    }

    public ReadOnlySpan<double> Solution => solver.Solution;

    public ReadOnlySpan<double> Value(MatrixVariable variable) => Solution.Slice(variable.Offset, variable.Count);

    /// <summary>Sets the term (ρ/2)‖variable − target‖².</summary>
    public void Pull(MatrixVariable variable, double rho, ReadOnlySpan<double> target)
    {
        for (int i = 0, at = variable.Offset; i < variable.Count; i++, at++)
        {
            solver.Front.Quadratic[at] = rho;
            solver.Front.Linear[at] = cost[at] - rho * target[i];
        }
    }

    public async Routine Solve(Role role, RoundCommand command, RoundReport report)
    {
        solver.Front.Margin = command.Margin;
        solver.Tolerance = command.Tolerance;
        solver.Start();
        SdpStatus status;
        while ((status = solver.Iterate()) == SdpStatus.Running)
        {
            if (slow)
            {
                await role.Host.Yield();
            }
        }

        report.Failures += status is SdpStatus.Solved or SdpStatus.NearlySolved ? 0 : 1;
        report.MarginPrice += solver.MarginPrice;
        for (int i = 0; i < cost.Length; i++)
        {
            report.Cost += cost[i] * Solution[i];
        }
    }
}
