using Chorus.Model;

namespace Chorus.Exchange.Import;

/// <summary>
/// States that must be in one subsystem, because a board has its inputs, sensors and weights to itself.
/// </summary>
/// <param name="Cause">Such as "the input 'u1' drives", which the states' names can follow.</param>
/// <param name="Way">How the user can do without it.</param>
internal sealed record Tie(int[] States, Func<string> Cause, string Way)
{
    public static IEnumerable<Tie> OfInputs(StateSpace model) => OfColumns(
        model.B, input => $"the input {Wording.Quote(model.InputName(input))} drives", "model its actuator as a state");

    /// <summary>All but those of single inputs.</summary>
    public static IEnumerable<Tie> OfTheRest(StateSpace model)
    {
        var sensors = OfColumns(
            model.C?.Transposed(),
            output => $"the output {Wording.Quote(model.OutputName(output))} reads",
            "add --full-state");
        var disturbances = OfColumns(model.M, column => $"column {column + 1} of M disturbs", "add --use M=");
        var stateWeights = OfWeight(model.Q, state => state, "Q weighs together", "add --use Q=");
        var firstDriven = model.B.Entries.DistinctBy(entry => entry.Column).ToDictionary(e => e.Column, e => e.Row);
        var inputWeights = OfWeight(
            model.R, input => firstDriven.GetValueOrDefault(input), "R weighs together the inputs of", "add --use R=");
        return [.. sensors, .. disturbances, .. stateWeights, .. inputWeights];
    }

    private static IEnumerable<Tie> OfColumns(Numbers? matrix, Func<int, string> cause, string way) =>
        from entry in matrix?.Entries ?? []
        group entry.Row by entry.Column into column
        orderby column.Key
        select new Tie([.. column.Order()], () => cause(column.Key), way);

    private static IEnumerable<Tie> OfWeight(Numbers? weight, Func<int, int> stateOf, string cause, string way) =>
        from entry in weight?.Entries ?? []
        where entry.Row < entry.Column
        select new Tie([stateOf(entry.Row), stateOf(entry.Column)], () => cause, way);
}
