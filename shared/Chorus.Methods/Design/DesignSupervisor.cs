using Chorus.Methods.Admm;
using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Proofs;
using Chorus.Methods.Roles;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.Design;

/// <summary>Steers a design: ADMM, the interior method where that falls short, and a search for the cause where both do.</summary>
internal sealed class DesignSupervisor(Decomposition graph, DesignOptions options) : Supervisor(graph)
{
    private const int MaxRescalings = 4;

    private readonly List<string> notes = [];
    private DesignResult? result;

    public DesignResult Result => result ?? throw new InvalidOperationException("The design has not finished.");

    protected override async Routine Steer(RoleChannels roles, SurveyAnswer[] survey)
    {
        int[] culprits = [.. Enumerable.Range(0, survey.Length).Where(i => survey[i].Verdict == LocalVerdict.Unstabilizable)];
        if (culprits.Length > 0)
        {
            notes.Add($"{Wording.List(Graph.Names(culprits))}: "
                + "an unstable or undamped mode is out of reach of the subsystem's own input, and a block-diagonal "
                + "certificate needs each subsystem to be stabilizable alone. Give it an actuator, or merge it with a neighbour that has one.");
            result = Conclude(survey, null, culprits);
            return;
        }

        double costUnit = Begin(roles, survey);
        var prover = new Prover(roles);
        var admm = new AdmmDriver(roles, prover, costUnit, options.Progress);
        var interior = new InteriorDriver(roles, prover, costUnit, options.Progress);
        bool mayUseInterior = options.Method is DesignMethod.Auto or DesignMethod.Interior;
        var best = await (options.Method switch
        {
            DesignMethod.Interior => interior.Run(),
            DesignMethod.AdmmPlain => admm.RunPlain(),
            _ => admm.Run(impatient: mayUseInterior, options.StartWarm, options.Warm),
        });
        if (options.Method == DesignMethod.Auto && best.Shortfall is not null)
        {
            notes.Add($"{best.Shortfall}, so the interior method took over.");
            best = Better(best, await interior.Run());
        }

        bool[] trusted = Array.ConvertAll(survey, answer => answer.Verdict == LocalVerdict.Stabilizable);
        culprits = best.Candidate.Rung is null ? await InfeasibilityProof.Find(roles, trusted) : [];
        if (mayUseInterior || culprits.Length > 0)
        {
            // A plant that is barely feasible can look infeasible until it is rescaled, so that verdict too must survive rescaling.
            var rescued = mayUseInterior ? best : await interior.Run();
            for (int i = 0; i < MaxRescalings && rescued.Shortfall is not null; i++)
            {
                interior.Rescale();
                rescued = Better(rescued, await interior.Run());
            }

            culprits = rescued.Candidate.Rung is null ? culprits : [];
            best = mayUseInterior ? rescued : best;
        }

        Explain(best, culprits, mayUseInterior);
        result = Conclude(survey, best, culprits);
    }

    private static Attempt Better(Attempt old, Attempt next) =>
        next.Shortfall is null || old.Candidate.CostBound is null || next.Candidate.CostBound < old.Candidate.CostBound ? next : old;

    private void Explain(Attempt best, int[] culprits, bool triedInterior)
    {
        string advice = triedInterior ? "" : " Try --method auto.";
        if (culprits.Length > 0)
        {
            notes.Add($"{Wording.List(Graph.Names(culprits))}: the couplings among these are too strong for their own inputs; no gains have a block-diagonal "
                + "certificate. Merge them into one subsystem, add an actuator on the states that the couplings drive, or weaken a coupling.");
        }
        else if (best.Candidate.Rung is null)
        {
            notes.Add($"{best.Shortfall ?? "The residuals are small"}{(best.Shortfall is null ? ", but" : ", and")} the gains have no proof. "
                + $"The plant was not shown to be infeasible.{advice}");
        }
        else if (best.Shortfall is not null)
        {
            notes.Add($"{best.Shortfall}. The gains are proven, but their cost may be more than 1% above the optimum.{advice}");
        }
    }

    private DesignResult Conclude(SurveyAnswer[] survey, Attempt? best, int[] culprits)
    {
        var found = culprits.Length == 0 ? best?.Candidate : null;
        var gains = Graph.Topology.Subsystems.Select(s => Graph.IndexOf(s.Id))
            .Select(i => new LocalGain(Graph.Nodes[i].Id, found?.K[i] is { } k ? new ControlLaw(k) : null, found?.X[i], survey[i].Fingerprint));
        var status = found is null ? DesignStatus.Infeasible : found.Rung is null ? DesignStatus.Uncertified : DesignStatus.Certified;
        string asked = options.Method switch { DesignMethod.Interior => "interior", DesignMethod.AdmmPlain => "admm-plain", _ => "admm" };
        return new DesignResult(Graph.Topology.Name, status, best?.Method ?? asked, [.. gains])
        {
            Iterations = best?.Iterations ?? 0,
            CostBound = found?.CostBound,
            Cliques = Graph.Tree.ConvertAll(clique => Graph.Names(clique.Members)),
            Notes = notes,
            InfeasibleSubsystems = Graph.Names(culprits),
        };
    }
}
