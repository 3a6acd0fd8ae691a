using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>
/// The role that steers a run. It knows the graph, the sizes, scalar residuals and the gains, and no model.
/// </summary>
public abstract class Supervisor(Decomposition graph) : Role(RolePlan.SupervisorAddress)
{
    private string? needs;

    public Decomposition Graph => graph;

    public bool IsFinished { get; private set; }

    /// <summary>While it is set, a board that fails is too old to do this.</summary>
    public string? GreetingFor { get; private set; }

    /// <summary>What the run asks that release 0.1 cannot do; null if nothing.</summary>
    private protected virtual string? NeedsOfBoards => null;

    public sealed override async Routine Run()
    {
        var roles = new RoleChannels(this, graph);
        var answers = await Channel.ReceiveAll(MessageKind.Survey, roles.Subsystems);
        var survey = Array.ConvertAll(answers, SurveyAnswer.Read);
        bool isPlain = Array.TrueForAll(survey, answer => answer.IsPlain);
        needs = isPlain ? NeedsOfBoards : "take part where a subsystem has outputs, integrals or variants";
        await Greet(roles.Subsystems);

        await Steer(roles, survey);
        IsFinished = true;
    }

    /// <summary>The one scalar that the subsystems' scalings share.</summary>
    private protected static double CostUnit(SurveyAnswer[] survey)
    {
        double mean = survey.Average(answer => answer.Cost);
        return mean > 0 && double.IsFinite(mean) ? mean : 1;
    }

    /// <summary>Lets the subsystems scale themselves and hand out their couplings.</summary>
    private protected async Routine Begin(RoleChannels roles, double costUnit)
    {
        Channel.SendAll(new BeginCommand(costUnit), roles.Subsystems);

        // These may be on nodes that have no subsystem.
        await Greet(needs is null ? [] : [.. roles.Cliques, .. roles.Edges]);
    }

    private protected abstract Routine Steer(RoleChannels roles, SurveyAnswer[] survey);

    private async Routine Greet(Channel[] group)
    {
        if (needs is null)
        {
            return;
        }

        GreetingFor = needs;
        Channel.SendAll(new Greeting(), group);
        await Channel.ReceiveAll(MessageKind.Greet, group);
        GreetingFor = null;
    }
}
