using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>
/// The role that steers a run. It knows the graph, the sizes, scalar residuals and the gains, and no model.
/// </summary>
public abstract class Supervisor(Decomposition graph) : Role(RolePlan.SupervisorAddress)
{
    public Decomposition Graph => graph;

    public bool IsFinished { get; private set; }

    /// <summary>A board that fails now is too old for outputs, integrals and variants.</summary>
    public bool IsGreeting { get; private set; }

    public sealed override async Routine Run()
    {
        var roles = new RoleChannels(this, graph);
        var answers = await Channel.ReceiveAll(MessageKind.Survey, roles.Subsystems);
        var survey = Array.ConvertAll(answers, SurveyAnswer.Read);
        if (!Array.TrueForAll(survey, answer => answer.IsPlain))
        {
            IsGreeting = true;
            Channel.SendAll(new Greeting(), roles.Subsystems);
            await Channel.ReceiveAll(MessageKind.Greet, roles.Subsystems);
            IsGreeting = false;
        }

        await Steer(roles, survey);
        IsFinished = true;
    }

    /// <summary>Lets the subsystems scale themselves and hand out their couplings. Returns the unit of cost.</summary>
    private protected static double Begin(RoleChannels roles, SurveyAnswer[] survey)
    {
        double mean = survey.Average(answer => answer.Cost);
        double costUnit = mean > 0 && double.IsFinite(mean) ? mean : 1;
        Channel.SendAll(new BeginCommand(costUnit), roles.Subsystems);
        return costUnit;
    }

    private protected abstract Routine Steer(RoleChannels roles, SurveyAnswer[] survey);
}
