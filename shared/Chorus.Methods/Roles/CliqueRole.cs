using Chorus.Methods.Admm;
using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Proofs;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>A clique's agent: the x-update of ADMM, a front of the interior method, and a step of the certificate.</summary>
internal sealed class CliqueRole(CliquePlan plan) : Role(plan.Address)
{
    private Matrix[] couplings = [];
    private (CliqueProblem Problem, ProximalSolver Solver)? admm;

    public override async Routine Run()
    {
        couplings = new Matrix[plan.Couplings.Length];
        for (int c = 0; c < couplings.Length; c++)
        {
            var (to, from) = plan.Couplings[c];
            couplings[c] = (await Member(to).Receive(MessageKind.Coupling)).Read().Matrix(plan.Members[to].States, plan.Members[from].States);
        }

        while (true)
        {
            var command = await Supervisor.Next();
            await (command.Kind switch
            {
                MessageKind.Admm => StartAdmm(),
                MessageKind.Round when admm is var (problem, solver) => UpdateX(problem, solver, RoundCommand.Read(command.Read())),
                MessageKind.Interior => SolveOnTree(InteriorCommand.Read(command.Read())),
                MessageKind.Prove => Prove(ProveCommand.Read(command.Read())),
                _ => throw new ProtocolException($"A clique cannot act on {command.Kind} now."),
            });
        }
    }

    private Channel Member(int position) => Peer(plan.Members[position].Address);

    private async Routine<Port[]> ReceivePorts()
    {
        var ports = new Port[plan.Members.Length];
        for (int i = 0; i < ports.Length; i++)
        {
            ports[i] = (await Member(i).Receive(MessageKind.Port)).Read().Port(plan.Members[i].States);
        }

        return ports;
    }

    private async Routine StartAdmm()
    {
        var ports = await ReceivePorts();
        var models = new ScaledModel?[ports.Length];
        for (int i = 0; i < ports.Length; i++)
        {
            if (plan.Members[i] is { IsOverlapping: false, States: var n, Inputs: var m })
            {
                var model = (await Member(i).Receive(MessageKind.Model)).Read();
                models[i] = new ScaledModel(ports[i], model.Matrix(n, n), model.Matrix(n, m), model.Matrix(n, n), model.Matrix(n, n), model.Matrix(m, m));
            }
        }

        var problem = new CliqueProblem(plan, couplings, ports, models);
        admm = (problem, new ProximalSolver(problem.Problem));
    }

    /// <summary>The x-update: minimize f_k(x) + (ρ/2)‖x̂ − y + λ‖².</summary>
    private async Routine UpdateX(CliqueProblem problem, ProximalSolver solver, RoundCommand command)
    {
        foreach (var (coordinator, variables) in problem.Copies)
        {
            var target = (await Peer(coordinator).Receive(MessageKind.Target)).Read();
            var penalties = target.Take(variables.Length);
            for (int kind = 0; kind < variables.Length; kind++)
            {
                solver.Pull(variables[kind], penalties[kind], target.Take(variables[kind].Count));
            }
        }

        var report = new RoundReport();
        await solver.Solve(this, command, report);
        foreach (var (coordinator, variables) in problem.Copies)
        {
            var copy = new Payload();
            Array.ForEach(variables, variable => copy.Add(solver.Value(variable)));
            Peer(coordinator).Send(MessageKind.Copy, copy);
        }

        Supervisor.Send(MessageKind.Report, report.Write());
    }

    private async Routine SolveOnTree(InteriorCommand command)
    {
        admm = null;
        var front = CliqueFront.Build(plan, couplings, await ReceivePorts());
        Channel[] children = [.. Array.ConvertAll(plan.Residents, Member), .. Array.ConvertAll(plan.Children, child => Peer(child.Address))];
        await new FrontSweeps(this, front.Problem, Peer(plan.Parent), children, front.ChildMaps).Run(command.Margin);
    }

    private async Routine Prove(ProveCommand command)
    {
        var ports = new ClaimPort[plan.Members.Length];
        for (int i = 0; i < ports.Length; i++)
        {
            if (admm is var (problem, solver) && problem.Read(i, solver.Solution) is { } solution)
            {
                Member(i).Send(MessageKind.Solution, new Payload().Add(solution.X, solution.Y, solution.Z));
            }
        }

        for (int i = 0; i < ports.Length; i++)
        {
            var claim = (await Member(i).Receive(MessageKind.Claim)).Read();
            var left = claim.Matrix(null, plan.Members[i].States);
            ports[i] = new ClaimPort(left, claim.Matrix(left.Columns, left.Rows), claim.Take(left.Rows).ToArray());
        }

        var proof = new CliqueProof(plan, couplings, ports, command.LongestRow);
        var diagonals = await RoleChannels.Gather(MessageKind.Diagonals, Array.ConvertAll(plan.Residents, Member));
        var below = await RoleChannels.Gather(MessageKind.Complement, Array.ConvertAll(plan.Children, child => Peer(child.Address)));
        var answer = new Payload();
        for (int rung = 0; rung < command.Ladder.Length; rung++)
        {
            Matrix[] blocks = [.. plan.Residents.Select((member, r) => diagonals[r].Matrix(ports[member].Sizes.Length, ports[member].Sizes.Length))];
            Matrix[] complements = [.. plan.Children.Select((child, c) => below[c].OptionalMatrix(proof.Order(child.Separator), proof.Order(child.Separator)))
                .OfType<Matrix>()];
            var complement = complements.Length == below.Length ? proof.Eliminate(blocks, complements) : null;
            answer.AddOptional(complement);
        }

        Peer(plan.Parent).Send(MessageKind.Complement, answer);
    }
}
