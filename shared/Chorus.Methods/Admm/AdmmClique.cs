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
        MessageKind.Round when role.Running is Iteration iteration => iteration.Round(RoundCommand.Read(command)),
        MessageKind.Relay when role.Running is Iteration iteration => new RoundRelay(role, iteration.UpdateX).Run(),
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

        /// <summary>A round in which it hears from the supervisor and its overlaps directly.</summary>
        public async Routine Round(RoundCommand command)
        {
            List<Parcel> targets = [];
            foreach (var copies in problem.Copies)
            {
                var message = await role.Peer(copies.Coordinator).Receive(MessageKind.Target);
                targets.Add(new Parcel(copies.Coordinator, role.Address, message.Values));
            }

            var report = new RoundReport();
            foreach (var copy in await UpdateX(command, targets, report))
            {
                role.Peer(copy.Overlap).Send(new CopyMessage(copy.Values));
            }

            role.Supervisor.Send(report);
        }

        /// <summary>
        /// The paper's x-update: x_k = argmin f_k(x) + (ρ/2)‖x̂ − y + λ‖², where f_k is the clique's cost and
        /// constraints, and x̂ its copies of the variables that overlap.
        /// </summary>
        public async Routine<List<Parcel>> UpdateX(RoundCommand command, List<Parcel> targets, RoundReport report)
        {
            foreach (var copies in problem.Copies)
            {
                double[] target = targets.Find(parcel => parcel.Overlap == copies.Coordinator)?.Values ?? [];
                PullToward(copies, TargetMessage.Read(target, copies.Variables.Length, copies.Length));
            }

            await solver.Solve(role, command, report);
            return problem.Copies.ConvertAll(copies => new Parcel(copies.Coordinator, role.Address, ValuesOf(copies)));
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
