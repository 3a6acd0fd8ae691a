using Chorus.Methods.Formulation;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Roles;

/// <summary>What a subsystem tells the supervisor at the start of a run.</summary>
internal sealed record SurveyAnswer(double Cost, LocalVerdict Verdict, ulong Fingerprint);

/// <summary>The role that steers a run. It knows the graph, the sizes, scalar residuals and the gains, and no model.</summary>
internal abstract class Supervisor(Decomposition graph) : Role(RolePlan.SupervisorAddress)
{
    public Decomposition Graph => graph;

    public bool IsFinished { get; private set; }

    public sealed override async Routine Run()
    {
        var roles = new RoleChannels(this, graph);
        var answers = await RoleChannels.Gather(MessageKind.Survey, roles.Subsystems);
        var survey = Array.ConvertAll(answers, a => new SurveyAnswer(a.Number(), (LocalVerdict)a.Integer((int)LocalVerdict.Unstabilizable), a.Bits()));
        await Steer(roles, survey);
        IsFinished = true;
    }

    /// <summary>Lets the subsystems scale themselves and hand out their couplings. Returns the unit of cost.</summary>
    protected static double Begin(RoleChannels roles, SurveyAnswer[] survey)
    {
        double mean = survey.Average(answer => answer.Cost);
        double costUnit = mean > 0 && double.IsFinite(mean) ? mean : 1;
        RoleChannels.Tell(MessageKind.Begin, [costUnit], roles.Subsystems);
        return costUnit;
    }

    protected abstract Routine Steer(RoleChannels roles, SurveyAnswer[] survey);
}
