using Chorus.Coordinator.Commissioning;
using Chorus.Model;
using Chorus.Protocol.Roles;
using Chorus.Protocol.Wire;

namespace Chorus.Simulation.Sites;

/// <summary>
/// The operator of a simulated site. Each command is a new process, whose wall clock says anything.
/// </summary>
internal sealed class SimOperator(
    SitePlan plan, SimNetwork network, Random random, Action<string> log, Action<string> breach)
{
    public const string Done = "done";

    private bool isKilled;

    public SimDisk Journal { get; } = new(random);

    /// <summary>The name with which the last command signed the boards' logs.</summary>
    public string Who { get; private set; } = "";

    /// <summary>Ends the command that is running.</summary>
    public void Kill() => isKilled = true;

    public Routine Stop(SiteClient client) => new SiteStop(client, plan.Boards, ($"{random.Next()}", Who), log).Run();

    public Commissioner Commissioner(SiteClient client) =>
        new(client, plan, Journal, () => ($"{random.Next()}", Who), log, log);

    /// <summary>Runs a command to its end, and returns how it ended.</summary>
    public string Run(string name, Func<SiteClient, Routine> script)
    {
        SiteClient? client = null;
        Exception? failure = null;
        isKilled = false;
        Who = $"operator{random.Next()}";
        log($"operator: {name}");
        network.Attach(
            NodeName.Operator,
            outbox => client = new SiteClient(outbox, () => (ulong)random.NextInt64(), script),
            e => failure = e);
        if (!network.RunUntil(() => failure is not null || isKilled || client?.IsDone == true, TimeSpan.FromHours(1)))
        {
            breach($"{name} hangs");
        }

        network.Kill(NodeName.Operator);
        if (failure is not (null or ChorusException or PowerCut))
        {
            breach($"{name} crashed: {failure}");
        }

        string outcome = failure switch
        {
            ChorusException { Code: ExitCode.No } => "refused",
            ChorusException => "failed",
            null when !isKilled => Done,
            _ => "killed",
        };
        log($"operator: {name} {outcome}. {failure?.Message}");
        return outcome;
    }
}
