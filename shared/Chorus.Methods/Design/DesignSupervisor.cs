using Chorus.Methods.Admm;
using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Design;

/// <summary>
/// Steers a design: ADMM, the interior method where that falls short, and a search for the cause where both do.
/// </summary>
public sealed class DesignSupervisor(Decomposition graph, DesignOptions options) : Supervisor(graph)
{
    private const int MostRescalings = 4;

    private readonly List<string> notes = [];
    private DesignResult? result;

    public DesignResult Result => result ?? throw new InvalidOperationException("The design has not finished.");

    private bool MayUseInterior => options.Method is DesignMethod.Auto or DesignMethod.Interior;

    private protected override async Routine Steer(RoleChannels roles, SurveyAnswer[] survey)
    {
        int[] unstabilizable =
            [.. Enumerable.Range(0, survey.Length).Where(i => survey[i].Verdict == LocalVerdict.Unstabilizable)];
        if (unstabilizable.Length > 0)
        {
            notes.Add(
                $"{Wording.List(Graph.Names(unstabilizable))}: an unstable or undamped mode is out of reach of the "
                + "subsystem's own input, and a block-diagonal certificate needs each subsystem to be stabilizable "
                + "alone. Give it an actuator, or merge it with a neighbour that has one.");
            result = Conclude(survey, best: null, unstabilizable);
            return;
        }

        double costUnit = Begin(roles, survey);
        var prover = new Prover(roles);
        var admm = new AdmmSupervisor(roles, prover, costUnit, options.Progress);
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
            best = await RescaleUntilOptimal(interior, best);
            infeasible = best.IsProven ? [] : infeasible;
        }
        else if (infeasible.Length > 0)
        {
            var rescaled = await RescaleUntilOptimal(interior, await interior.Run());
            infeasible = rescaled.IsProven ? [] : infeasible;
        }

        Explain(best, infeasible);
        result = Conclude(survey, best, infeasible);
    }

    private static async Routine<Attempt> RescaleUntilOptimal(InteriorSupervisor interior, Attempt best)
    {
        for (int i = 0; i < MostRescalings && best.Shortfall is not null; i++)
        {
            interior.Rescale();
            best = best.Or(await interior.Run());
        }

        return best;
    }

    private static DesignStatus StatusOf(Candidate? found) => found switch
    {
        null => DesignStatus.Infeasible,
        { IsProven: true } => DesignStatus.Certified,
        _ => DesignStatus.Uncertified,
    };

    private async Routine<Attempt> Solve(AdmmSupervisor admm, InteriorSupervisor interior)
    {
        var first = options.Method switch
        {
            DesignMethod.Interior => await interior.Run(),
            DesignMethod.AdmmPlain => await admm.RunPlain(),
            _ => await admm.Run(impatient: MayUseInterior, options.StartWarm, options.Warm),
        };
        if (options.Method != DesignMethod.Auto || first.Shortfall is null)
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
            notes.Add($"{opening} the gains have no proof. The plant was not shown to be infeasible.{advice}");
        }
        else if (best.Shortfall is not null)
        {
            notes.Add(
                $"{best.Shortfall}. The gains are proven, but their cost may be more than 1% above the optimum."
                + advice);
        }
    }

    private DesignResult Conclude(SurveyAnswer[] survey, Attempt? best, int[] infeasible)
    {
        var found = infeasible.Length == 0 ? best?.Candidate : null;
        List<LocalGain> gains = [];
        foreach (var subsystem in Graph.Topology.Subsystems)
        {
            int i = Graph.IndexOf(subsystem.Id);
            var gain = found?.Gains[i];
            var law = gain is null ? null : new ControlLaw(gain.K);
            gains.Add(new LocalGain(subsystem.Id, law, gain?.X, survey[i].Fingerprint));
        }

        string firstMethod = options.Method switch
        {
            DesignMethod.Interior => "interior",
            DesignMethod.AdmmPlain => "admm-plain",
            _ => "admm",
        };
        return new DesignResult(Graph.Topology.Name, StatusOf(found), best?.Method ?? firstMethod, gains)
        {
            Iterations = best?.Iterations ?? 0,
            CostBound = found?.CostBound,
            Cliques = Graph.Tree.ConvertAll(clique => Graph.Names(clique.Members)),
            Notes = notes,
            InfeasibleSubsystems = Graph.Names(infeasible),
        };
    }
}
