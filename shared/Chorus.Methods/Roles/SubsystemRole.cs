using Chorus.Methods.Admm;
using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Proofs;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>
/// The one role that holds a subsystem's model. It gives each incoming coupling to one clique; its own matrices go to a clique only
/// in ADMM, and only if no other clique contains it.
/// </summary>
internal sealed class SubsystemRole : Role
{
    private readonly SubsystemPlan plan;
    private readonly Subsystem model;
    private readonly WarmState warm;
    private Scaling scaling;

    /// <summary>The coordinates that the last solution is in: plain ADMM uses the user's own.</summary>
    private Scaling solvedIn;
    private NodeOverlap? overlap;
    private bool inAdmm;
    private LocalSolution? solution;
    private Matrix? multiplier;
    private AdoptedGains? adopted;

    /// <summary>The claim to be proven next, once gains have been adopted.</summary>
    private Func<double[], LocalClaim>? claimOfAdopted;

    public SubsystemRole(SubsystemPlan plan, Subsystem model, WarmState warm)
        : base(plan.Address)
    {
        // A proof made with a coupling left out would be false.
        if (plan.Id != model.Id || plan.States != model.States || plan.Inputs != model.Inputs || plan.Incoming.Length != model.Incoming.Count
            || !model.Incoming.All(c => Array.Exists(plan.Incoming, route => route.From == c.From && route.States == c.A.Columns)))
        {
            throw new ProtocolException(
                $"The model of '{model.Id}' on its board has other sizes or couplings than the operator's site file. Provision the site again.");
        }

        this.plan = plan;
        this.model = model;
        this.warm = warm;
        scaling = solvedIn = Scaling.None(model.Own);
    }

    private Channel Home => Peer(plan.Cliques[0].Address);

    public override async Routine Run()
    {
        var survey = new LocalSurvey(model.Own);
        Supervisor.Send(MessageKind.Survey, new Payload().Add(survey.Cost, (int)survey.Verdict).AddBits(model.Fingerprint()));
        scaling = survey.Whiten((await Supervisor.Receive(MessageKind.Begin)).Read().Number());
        foreach (var route in plan.Incoming)
        {
            Peer(route.Clique).Send(MessageKind.Coupling, new Payload().Add(model.Incoming.First(c => c.From == route.From).A));
        }

        while (true)
        {
            var command = await Supervisor.Next();
            switch (command.Kind)
            {
                case MessageKind.Admm:
                    StartAdmm(AdmmCommand.Read(command.Read()));
                    break;
                case MessageKind.Round when overlap is not null:
                    await overlap.Round(RoundCommand.Read(command.Read()));
                    break;
                case MessageKind.Remember when overlap is not null:
                    overlap.Remember(warm);
                    break;
                case MessageKind.Adopt:
                    Adopt(command.Read());
                    break;
                case MessageKind.Interior when adopted is not null:
                    await SeekCertificate(adopted, InteriorCommand.Read(command.Read()));
                    break;
                case MessageKind.Interior:
                    await Design(InteriorCommand.Read(command.Read()));
                    break;
                case MessageKind.Rescale when adopted is (var k, { } x, _):
                    scaling = scaling.Around(x, -((model.Own.A - model.Own.B * k) * x).PlusTranspose(), command.Read().Number());
                    break;
                case MessageKind.Rescale:
                    Rescale(command.Read().Number());
                    break;
                case MessageKind.Prove:
                    await Prove(ProveCommand.Read(command.Read()));
                    break;
                default:
                    throw new ProtocolException($"A subsystem cannot act on {command.Kind} now.");
            }
        }
    }

    private void TellCliques(MessageKind kind, double[] values) => RoleChannels.Tell(kind, values, Array.ConvertAll(plan.Cliques, clique => Peer(clique.Address)));

    private void StartAdmm(AdmmCommand command)
    {
        inAdmm = true;
        solvedIn = command.Plain ? Scaling.None(model.Own) : scaling;
        var scaled = solvedIn.Apply(model.Own);
        TellCliques(MessageKind.Port, new Payload().Add(scaled.Port));
        if (plan.IsOverlapping)
        {
            overlap = new NodeOverlap(this, plan, scaled, command.Plain);
            overlap.Start(command.Plain ? [] : overlap.Identity(), command.Warm ? warm : null);
        }
        else
        {
            Home.Send(MessageKind.Model, new Payload().Add(scaled.A, scaled.B, scaled.Noise, scaled.Q, scaled.R));
        }
    }

    private void Adopt(PayloadReader reader)
    {
        int n = model.States, m = model.Inputs;
        var gains = adopted = new AdoptedGains(reader.Matrix(m, n), reader.OptionalMatrix(n, n), reader.OptionalMatrix(m, n));
        claimOfAdopted = ladder => LocalClaim.Stability(model.Own, gains.K, gains.X ?? LocalClaim.False(n), ladder);
        Supervisor.Send(MessageKind.Adopted, [Math.Abs((gains.K * model.Own.B).Trace())]);
    }

    private async Routine SeekCertificate(AdoptedGains gains, InteriorCommand command)
    {
        var (node, claim) = command.Question == Question.SampleAge
            ? SampleAge.Pose(model.Own, scaling, gains.K, command.Parameter)
            : SwitchOver.Pose(model.Own, scaling, gains.K, gains.Replaced ?? gains.K);
        var found = await SolveOnTree(node, command.Margin);
        claimOfAdopted = _ => claim(found.X);
        Supervisor.Send(MessageKind.Outcome, [0, 0, 0]);
    }

    private async Routine Design(InteriorCommand command)
    {
        var scaled = scaling.Apply(model.Own);
        var (node, terms) = command.Question == Question.Design ? NodeProblem.Design(scaled, asLeaf: true)
            : (command.Included ? NodeProblem.Feasibility(scaled) : NodeProblem.Absent(model.States), null);
        var found = await SolveOnTree(node, command.Margin);
        if (terms is not null)
        {
            (solution, multiplier, solvedIn) = (terms.Read(node.X, found.X), found.Multipliers[0], scaling);
        }

        Supervisor.Send(MessageKind.Outcome, [solution?.Cost(scaled) ?? 0, found.Multipliers[0].Trace(), found.Multipliers[1].Trace()]);
    }

    private async Routine<Iterate> SolveOnTree(NodeProblem node, double margin)
    {
        (inAdmm, overlap) = (false, null);
        TellCliques(MessageKind.Port, new Payload().Add(node.Port));
        var sweeps = new FrontSweeps(this, node.Problem, Home, [], []);
        var kept = new Iterate(new double[node.Problem.Unknowns], [.. node.Problem.Inequalities.Select(i => new Matrix(i.Order, i.Order))]);
        await sweeps.Run(margin, keep: () => sweeps.Front.ReadIterate(kept.X, kept.Multipliers));
        return kept;
    }

    private void Rescale(double costUnit)
    {
        double share = solution?.Cost(scaling.Apply(model.Own)) ?? 0;
        scaling = solution is not null && multiplier is not null && share > 0
            ? scaling.Refit(model.Own, solution.X, multiplier, solution.Y, share, costUnit)
            : scaling with { Cost = costUnit };
    }

    private async Routine Prove(ProveCommand command)
    {
        if (inAdmm)
        {
            solution = overlap?.Solution ?? ReadSolution((await Home.Receive(MessageKind.Solution)).Read());
        }

        var gain = solution is null ? null : solvedIn.Recover(solution.X, solution.Z);
        var claim = claimOfAdopted?.Invoke(command.Ladder) ?? LocalClaim.Failing(model.States, model.States, command.Ladder.Length);
        var answer = new Payload();
        if (gain is var (k, x))
        {
            claim = LocalClaim.Stability(model.Own, k, x, command.Ladder);
            answer.Add(LocalClaim.Cost(model.Own, k, x)).Add(k, x);
        }

        Supervisor.Send(MessageKind.Gain, answer);
        TellCliques(MessageKind.Claim, new Payload().Add(claim.Port.Left, claim.Port.Right).Add(claim.Port.Sizes));
        Home.Send(MessageKind.Diagonals, new Payload().Add(claim.Diagonals));
    }

    private LocalSolution ReadSolution(PayloadReader reader) =>
        new(reader.Matrix(model.States, model.States), reader.Matrix(model.Inputs, model.Inputs), reader.Matrix(model.Inputs, model.States));

    /// <summary>Gains that come from outside the run, to be proven.</summary>
    private sealed record AdoptedGains(Matrix K, Matrix? X, Matrix? Replaced);

    private sealed record Iterate(double[] X, Matrix[] Multipliers);
}
