using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Model.Files;

namespace Chorus.Analysis.Conditions;

/// <summary>What an owner can tell of their own model, without the others. A design needs all of it.</summary>
public sealed record ModelCheck(Subsystem Model, IReadOnlyList<CheckedCondition> Conditions)
{
    public bool Passes => Conditions.All(condition => condition.Finding.Holds != false);

    /// <param name="path">A model file, with its board's graph beside it if the site was made from a graph.</param>
    public static ModelCheck Of(string path)
    {
        var model = PlantFile.ReadModel(path);
        var alone = new Plant(model.Id, [model with { Incoming = [] }]);
        CheckedCondition[] conditions =
        [
            new("fitsGraph", "fits the site's graph", Fit(model, Path.GetDirectoryName(Path.GetFullPath(path)) ?? "")),
            new("locallyStabilizable", "stabilizable alone", Stabilizable(model)),
            new("locallyDetectable", "detectable alone", Detectability.OfEach(alone)),
        ];
        return new ModelCheck(model, conditions);
    }

    private static Finding Fit(Subsystem model, string folder)
    {
        if (!File.Exists(Path.Combine(folder, GraphFile.Name)))
        {
            return Finding.Undecided($"There is no {GraphFile.Name} beside it.");
        }

        return Neighbourhood.Read(folder).Misfits(model).ToArray() is [_, ..] misfits
            ? Finding.No($"No design takes it: {string.Join("; ", misfits)}.")
            : Finding.Yes("Its id, sizes and couplings are the graph's.");
    }

    private static Finding Stabilizable(Subsystem model) =>
        new LocalSurvey(Methods.Loops.StateFeedback.Model(model)).Verdict switch
        {
            LocalVerdict.Stabilizable => Finding.Yes("Its own inputs reach all of its modes that do not decay."),
            LocalVerdict.Unstabilizable =>
                Finding.No("It has a mode that does not decay, and that no input of its own reaches."),
            _ => Finding.Undecided("Rounding keeps this from being decided."),
        };
}
