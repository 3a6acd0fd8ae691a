using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>
/// The one role that holds a subsystem's model. It gives each incoming coupling to one clique; its own matrices go to
/// a clique only in ADMM, and only if no other clique contains it.
/// </summary>
internal sealed class SubsystemRole : ServingRole
{
    private readonly Subsystem subsystem;

    public SubsystemRole(SubsystemPlan plan, Subsystem subsystem)
        : base(plan.Address)
    {
        // A proof made with a coupling left out would be false.
        if (!Agree(plan, subsystem))
        {
            throw new ProtocolException(
                $"The model of '{subsystem.Id}' on its board has other sizes or couplings than the operator's site "
                + "file. Provision the site again.");
        }

        this.subsystem = subsystem;
        Plan = plan;
        Scaling = Scaling.None(Model);
    }

    public SubsystemPlan Plan { get; }

    /// <summary>In the user's units.</summary>
    public Dynamics Model => subsystem.Own;

    /// <summary>The coordinates in which the next problem is posed.</summary>
    public Scaling Scaling { get; set; }

    /// <summary>The latest solution of the design problem, by whichever method.</summary>
    public ScaledSolution? Solution { get; set; }

    /// <summary>The clique nearest to the root, of those that contain the subsystem.</summary>
    public Channel Home => Peer(Plan.Cliques[0].Address);

    public Channel[] Cliques => Array.ConvertAll(Plan.Cliques, clique => Peer(clique.Address));

    protected override string Description => "A subsystem";

    protected override async Routine Begin()
    {
        var survey = new LocalSurvey(Model);
        Supervisor.Send(new SurveyAnswer(survey.Cost, survey.Verdict, subsystem.Fingerprint()));

        var begin = BeginCommand.Read(await Supervisor.Receive(MessageKind.Begin));
        Scaling = survey.Whiten(begin.CostUnit);
        foreach (var route in Plan.Incoming)
        {
            var coupling = subsystem.Incoming.First(candidate => candidate.From == route.From);
            Peer(route.Clique).Send(new CouplingMessage(coupling.A));
        }
    }

    private static bool Agree(SubsystemPlan plan, Subsystem subsystem)
    {
        return plan.Id == subsystem.Id
            && plan.States == subsystem.States
            && plan.Inputs == subsystem.Inputs
            && plan.Incoming.Length == subsystem.Incoming.Count
            && subsystem.Incoming.All(IsRouted);

        bool IsRouted(Coupling coupling) =>
            Array.Exists(plan.Incoming, route => route.From == coupling.From && route.States == coupling.A.Columns);
    }
}

/// <summary>A subsystem's solution, with the coordinates that it is in.</summary>
internal sealed record ScaledSolution(LocalSolution Values, Scaling Coordinates);
