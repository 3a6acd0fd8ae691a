using Chorus.Methods.Admm;
using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Observers;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Design;

/// <summary>
/// Steers a design: by ADMM or the interior method, and with a search for the cause where they fall short.
/// </summary>
public sealed class DesignSupervisor(Decomposition graph, DesignOptions options) : Supervisor(graph)
{
    private const string BeyondTheRestriction =
        "Gains without such a certificate may still exist: 'chorus refine PLANT --out DESIGN' searches for them, "
        + "and proves them on the whole model. On a site, 'chorus commission' then takes them with --design.";

    private readonly List<string> notes = [];
    private DesignResult? result;

    public DesignResult Result => result ?? throw new InvalidOperationException("The design has not finished.");

    private bool MayUseInterior => options.Method is DesignMethod.Auto or DesignMethod.Interior;

    private protected override string? NeedsOfBoards => Relays ? "relay ADMM's rounds" : null;

    private bool Relays => options.UsesAdmm && options.RelaysRounds;

    private protected override async Routine Steer(RoleChannels roles, SurveyAnswer[] survey)
    {
        if (FindHopeless(survey) is { Length: > 0 } hopeless)
        {
            result = Conclude(survey, best: null, controllers: null, hopeless);
            return;
        }

        double costUnit = CostUnit(survey);
        await Begin(roles, costUnit);
        var prover = new Prover(roles);
        var admm = new AdmmSupervisor(roles, prover, costUnit, options.Progress) { Relays = Relays };
        var interior = new InteriorSupervisor(roles, prover, costUnit, options.Progress);
        var best = await Solve(admm, interior);

        int[] infeasible = [];
        if (!best.IsProven)
        {
            bool[] trusted = Array.ConvertAll(survey, answer => answer.Verdict == LocalVerdict.Stabilizable);
            infeasible = await InfeasibilityProof.Find(roles, trusted);
        }

        // A plant that is barely feasible can look infeasible until it is rescaled, so that verdict must survive
        // rescaling, also where only ADMM may give the gains.
        if (MayUseInterior)
        {
            best = await interior.RescaleUntilOptimal(best);
            infeasible = best.IsProven ? [] : infeasible;
        }
        else if (infeasible.Length > 0)
        {
            var rescaled = await interior.RescaleUntilOptimal(await interior.Run());
            infeasible = rescaled.IsProven ? [] : infeasible;
        }

        Explain(best, infeasible);
        var observers = new ObserverSupervisor(roles, costUnit, options.Progress);
        var controllers = infeasible.Length == 0 ? await MakeControllers(observers, survey, best.Candidate) : null;
        result = Conclude(survey, best, controllers, infeasible);
    }

    private static DesignStatus StatusOf(Candidate? found) => found switch
    {
        null => DesignStatus.Infeasible,
        { IsProven: true } => DesignStatus.Certified,
        _ => DesignStatus.Uncertified,
    };

    /// <summary>The subsystems that no controller of their own can stabilize.</summary>
    private int[] FindHopeless(SurveyAnswer[] survey)
    {
        int[] unstabilizable = With(LocalVerdict.Unstabilizable);
        int[] undetectable = With(LocalVerdict.Undetectable);
        if (unstabilizable.Length > 0)
        {
            bool hasIntegrals = unstabilizable.Any(i => Graph.Nodes[i].Integrals > 0);
            notes.Add(
                $"{Wording.List(Graph.Names(unstabilizable))}: an unstable or undamped mode is out of reach of the "
                + "subsystem's own input, and a block-diagonal certificate needs each subsystem to be stabilizable "
                + "alone. Give it an actuator, or merge it with a neighbour that has one."
                + (hasIntegrals ? " An integral is such a mode if no steady input moves its signal." : ""));
        }

        if (undetectable.Length > 0)
        {
            notes.Add(
                $"{Wording.List(Graph.Names(undetectable))}: the subsystem's own outputs miss an unstable or undamped "
                + "mode, which 'chorus check' names. Add a sensor, or merge it with a neighbour that sees the mode.");
        }

        return [.. unstabilizable.Union(undetectable).Order()];

        int[] With(LocalVerdict verdict) =>
            [.. Enumerable.Range(0, survey.Length).Where(i => survey[i].Verdict == verdict)];
    }

    /// <summary>Gains are controllers as they stand, unless a subsystem has outputs or integrals.</summary>
    private async Routine<Controllers> MakeControllers(
        ObserverSupervisor observers, SurveyAnswer[] survey, Candidate gains)
    {
        bool hasOutputs = Array.Exists(survey, answer => answer.HasOutputs);
        if (!hasOutputs && Array.TrueForAll(Graph.Nodes, node => node.Integrals == 0))
        {
            ControlLaw?[] laws = [.. gains.Gains.Select(gain => gain is null ? null : new ControlLaw(gain.K))];
            return new Controllers(laws, gains);
        }

        if (!gains.IsProven)
        {
            return new Controllers(new ControlLaw?[survey.Length], Candidate.None(survey.Length));
        }

        return hasOutputs ? await observers.WithObservers(gains, notes) : await observers.WithoutObservers(gains);
    }

    private async Routine<Attempt> Solve(AdmmSupervisor admm, InteriorSupervisor interior)
    {
        if (!options.UsesAdmm)
        {
            return await interior.Run();
        }

        var first = options.Method == DesignMethod.AdmmPlain
            ? await admm.RunPlain()
            : await admm.Run(impatient: MayUseInterior, options.StartWarm, options.Warm);
        if (!MayUseInterior || first.Shortfall is null)
        {
            return first;
        }

        notes.Add($"{first.Shortfall}, so the interior method took over.");
        return first.Or(await interior.Run());
    }

    private void Explain(Attempt best, int[] infeasible)
    {
        string advice = MayUseInterior ? "" : " Try --method auto.";
        if (infeasible.Length > 0)
        {
            notes.Add(
                $"{Wording.List(Graph.Names(infeasible))}: the couplings among these are too strong for their own "
                + "inputs; no gains have a block-diagonal certificate. Merge them into one subsystem, add an actuator "
                + "on the states that the couplings drive, or weaken a coupling.");
        }
        else if (!best.IsProven)
        {
            string opening = best.Shortfall is null ? "The residuals are small, but" : $"{best.Shortfall}, and";
            notes.Add(
                $"{opening} the gains have no proof. The plant was not shown to be infeasible, but may be on the edge, "
                + $"as when a sum of states is constant; 'chorus check' on the whole plant looks for that.{advice}");
        }
        else if (best.Shortfall is not null)
        {
            notes.Add(
                $"{best.Shortfall}. The gains are proven, but their cost may be more than 1% above the optimum."
                + advice);
        }
    }

    private DesignResult Conclude(SurveyAnswer[] survey, Attempt? best, Controllers? controllers, int[] infeasible)
    {
        var found = controllers?.Proof;
        List<LocalGain> gains = [];
        foreach (var subsystem in Graph.Topology.Subsystems)
        {
            int i = Graph.IndexOf(subsystem.Id);
            gains.Add(new LocalGain(subsystem.Id, controllers?.Laws[i], found?.Gains[i]?.X, survey[i].Fingerprint));
        }

        string firstMethod = options.Method switch
        {
            DesignMethod.AdmmPlain => "admm-plain",
            _ when options.UsesAdmm => "admm",
            _ => "interior",
        };
        return new DesignResult(Graph.Topology.Name, StatusOf(found), best?.Method ?? firstMethod, gains)
        {
            Iterations = best?.Iterations ?? 0,
            CostBound = found?.CostBound,
            Cliques = Graph.MaximalCliques,
            Notes = infeasible.Length > 0 ? [.. notes[..^1], $"{notes[^1]} {BeyondTheRestriction}"] : notes,
            InfeasibleSubsystems = Graph.Names(infeasible),
        };
    }
}
