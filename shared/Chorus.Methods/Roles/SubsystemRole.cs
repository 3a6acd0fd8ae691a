using Chorus.Methods.Formulation;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>
/// The one role that holds a subsystem's model. It gives each incoming coupling to one clique; its own matrices go to
/// a clique only in ADMM, and only if no other clique contains it.
/// </summary>
internal sealed class SubsystemRole : ServingRole
{
    private double costUnit = 1;

    public SubsystemRole(SubsystemPlan plan, Subsystem subsystem)
        : base(plan.Address)
    {
        // A proof made with a coupling left out would be false.
        if (!Agree(plan, subsystem))
        {
            throw new ProtocolException(
                $"The model of '{subsystem.Id}' on its board has other sizes or couplings than the operator's site "
                + "file. 'chorus check' on the model file names the difference; or provision the site again.");
        }

        Subsystem = subsystem;
        Model = StateFeedback.Model(subsystem);
        Plan = plan;
        Scaling = Scaling.None(Model);
    }

    public SubsystemPlan Plan { get; }

    public Subsystem Subsystem { get; }

    /// <summary>What a design is for, in the user's units: the model with its integrals, or a closed loop.</summary>
    public Dynamics Model { get; private set; }

    /// <summary>The loop that <see cref="Model"/> is, once the design has made a controller.</summary>
    public Loop? ClosedLoop { get; private set; }

    /// <summary>Null while its problems have just the states of its plan.</summary>
    public CouplingMap? CouplingMap { get; private set; }

    /// <summary>The coordinates in which the next problem is posed.</summary>
    public Scaling Scaling { get; set; }

    /// <summary>The latest solution of the design problem, by whichever method.</summary>
    public ScaledSolution? Solution { get; set; }

    /// <summary>The clique nearest to the root, of those that contain the subsystem.</summary>
    public Channel Home => Peer(Plan.Cliques[0].Address);

    public Channel[] Cliques => Array.ConvertAll(Plan.Cliques, clique => Peer(clique.Address));

    protected override string Description => "A subsystem";

    /// <summary>From now on a design looks only for this loop's X.</summary>
    public void Close(Loop loop)
    {
        Retune(loop);
        CouplingMap = CouplingMap.Of(loop, Plan.States);
        Scaling = new LocalSurvey(Model).Whiten(costUnit);
    }

    /// <summary>The same for the closed loop with other gains, in the present coordinates.</summary>
    public void Retune(Loop loop)
    {
        ClosedLoop = loop;
        Model = loop.Open.ClosedBy(loop.K);
        Solution = null;
    }

    /// <summary>From now on its problems are certificates of this loop.</summary>
    public void Adopt(Loop loop)
    {
        CouplingMap = CouplingMap.Of(loop, Plan.States);
        if (CouplingMap is not null)
        {
            Scaling = Scaling.None(loop.Open);
        }
    }

    protected override async Routine Begin()
    {
        var survey = new LocalSurvey(Model);
        Supervisor.Send(new SurveyAnswer(survey.Cost, Verdict(survey), Subsystem.Fingerprint())
        {
            IsPlain = Subsystem.IsPlain,
            HasOutputs = Subsystem.Outputs is not null,
        });

        var next = await Supervisor.Next();
        if (next.Kind == MessageKind.Greet)
        {
            Supervisor.Send(new Greeting());
            next = await Supervisor.Next();
        }

        costUnit = BeginCommand.Read(next).CostUnit;
        Scaling = survey.Whiten(costUnit);
        var couplings = Subsystem.IncomingInOrder();
        for (int c = 0; c < couplings.Length; c++)
        {
            Peer(Plan.Incoming[c].Clique).Send(new CouplingMessage(couplings[c].A));
        }
    }

    private static bool Agree(SubsystemPlan plan, Subsystem subsystem)
    {
        var couplings = subsystem.IncomingInOrder();
        bool agree = plan.Id == subsystem.Id
            && plan.States == subsystem.States + subsystem.Integrals.Count
            && plan.Inputs == subsystem.Inputs
            && plan.Incoming.Length == couplings.Length;
        for (int c = 0; agree && c < couplings.Length; c++)
        {
            agree = plan.Incoming[c].From == couplings[c].From && plan.Incoming[c].States == couplings[c].A.Columns;
        }

        return agree;
    }

    private LocalVerdict Verdict(LocalSurvey survey)
    {
        bool isBlind = Subsystem.Outputs is { } outputs && new LocalSurvey(Subsystem.Own).MissesUnstableMode(outputs.C);
        return isBlind ? LocalVerdict.Undetectable : survey.Verdict;
    }
}

/// <summary>A subsystem's solution, with the coordinates that it is in.</summary>
internal sealed record ScaledSolution(LocalSolution Values, Scaling Coordinates)
{
    /// <summary>From the interior method: its block of the multiplier of F ⪰ 0, for each variant.</summary>
    public Matrix[] Multipliers { get; init; } = [];
}
