using Chorus.Methods.Formulation;
using Chorus.Methods.Roles;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Admm;

/// <summary>A clique's party in ADMM: in each round it does the x-update.</summary>
internal sealed class AdmmClique(CliqueRole role) : IParty
{
    public Routine? TryHandle(Message command) => command.Kind switch
    {
        MessageKind.Admm => Start(),
        MessageKind.Round when role.Running is Iteration iteration => iteration.UpdateX(RoundCommand.Read(command)),
        _ => null,
    };

    private async Routine Start()
    {
        var ports = await role.ReceivePorts();
        var models = new ScaledModel?[ports.Length];
        for (int i = 0; i < ports.Length; i++)
        {
            var member = role.Plan.Members[i];
            if (!member.IsOverlapping)
            {
                var message = await role.Member(i).Receive(MessageKind.Model);
                models[i] = ModelMessage.Read(message, ports[i], member.States, member.Inputs).Model;
            }
        }

        var problem = new CliqueProblem(role.Plan, role.Couplings, ports, models);
        role.RequireRoomFor(problem.Problem);
        role.Running = new Iteration(role, problem);
    }

    /// <summary>The clique's problem and its solver, from the first round to the last.</summary>
    private sealed class Iteration(CliqueRole role, CliqueProblem problem) : IRunningMethod
    {
        private readonly ProximalSolver solver = new(problem.Problem);

        /// <summary>
        /// The paper's x-update: x_k = argmin f_k(x) + (ρ/2)‖x̂ − y + λ‖², where f_k is the clique's cost and
        /// constraints, and x̂ its copies of the variables that overlap.
        /// </summary>
        public async Routine UpdateX(RoundCommand command)
        {
            foreach (var copies in problem.Copies)
            {
                var message = await role.Peer(copies.Coordinator).Receive(MessageKind.Target);
                PullToward(copies, TargetMessage.Read(message, copies.Variables.Length, copies.Length));
            }

            var report = new RoundReport();
            await solver.Solve(role, command, report);

            foreach (var copies in problem.Copies)
            {
                role.Peer(copies.Coordinator).Send(new CopyMessage(ValuesOf(copies)));
            }

            role.Supervisor.Send(report);
        }

        public Routine HandOverSolution()
        {
            for (int i = 0; i < role.Plan.Members.Length; i++)
            {
                if (problem.Read(i, solver.Solution) is { } solution)
                {
                    role.Member(i).Send(new SolutionMessage(solution));
                }
            }

            return Routine.Completed;
        }

        private void PullToward(LocalCopies copies, TargetMessage message)
        {
            int start = 0;
            for (int kind = 0; kind < copies.Variables.Length; kind++)
            {
                var variable = copies.Variables[kind];
                solver.Pull(variable, message.Penalties[kind], message.Target.AsSpan(start, variable.Count));
                start += variable.Count;
            }
        }

        private double[] ValuesOf(LocalCopies copies)
        {
            var values = new double[copies.Length];
            int start = 0;
            foreach (var variable in copies.Variables)
            {
                solver.Value(variable).CopyTo(values.AsSpan(start));
                start += variable.Count;
            }

            return values;
        }
    }
}
