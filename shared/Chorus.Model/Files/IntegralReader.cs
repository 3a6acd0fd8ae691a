namespace Chorus.Model.Files;

/// <summary>Reads a subsystem's <c>integrate</c>, and finds the reading that each name stands for.</summary>
internal static class IntegralReader
{
    private static readonly string[] Keys = ["name", "weight"];

    public static List<Integral> Read(JsonField? list, Subsystem subsystem)
    {
        var integrals = new List<Integral>();
        foreach (var item in list?.Items(Limits.CliqueStates) ?? [])
        {
            var integral = ReadOne(item, subsystem);
            if (integrals.Exists(other => other.Reading == integral.Reading))
            {
                throw item.Error("this signal is integrated twice.");
            }

            integrals.Add(integral);
            if (integrals.Count > subsystem.Inputs)
            {
                throw item.Error(
                    "each integral needs an input of its own to hold it at zero, "
                    + $"and the subsystem has {Wording.Count(subsystem.Inputs, "input")}.");
            }
        }

        return integrals;
    }

    /// <summary>A name alone, or an object with a name and a weight.</summary>
    private static Integral ReadOne(JsonField item, Subsystem subsystem)
    {
        var fields = item.Value.ValueKind == System.Text.Json.JsonValueKind.Object ? item.Fields(Keys) : null;
        var (reading, scale) = Find(fields?["name"] ?? item, subsystem);
        if (fields?.Optional("weight") is not { } weight)
        {
            return new Integral(reading, Weight: null);
        }

        if (weight.Number() is not (> 0 and <= Limits.Magnitude))
        {
            throw weight.Error($"must be above zero, and at most {Limits.Magnitude}.");
        }

        return new Integral(reading, weight.Number() / (scale * scale));
    }

    /// <summary>The reading, and how many times the named signal it is.</summary>
    private static (int Reading, double Scale) Find(JsonField field, Subsystem subsystem)
    {
        string name = field.Text().Trim();
        string[] readings = [.. Enumerable.Range(0, subsystem.Readings).Select(i => subsystem.Reading(i).Name)];
        string[] states = [.. Enumerable.Range(0, subsystem.States).Select(i => subsystem.State(i).Name)];
        if (Signal.IndexOf(name, readings, subsystem.ReadingLetter) is { } reading)
        {
            return (reading, 1);
        }

        if (Signal.IndexOf(name, states, 'x') is not { } state)
        {
            string suggestion = Wording.Suggest(name, [.. readings.Union(states)]);
            throw field.Error($"there is no state or output {Wording.Quote(name)}. {suggestion}");
        }

        for (int i = 0; i < subsystem.Readings; i++)
        {
            if (subsystem.OnlyStateIn(i) == state)
            {
                return (i, subsystem.Sensing[i, state]);
            }
        }

        throw field.Error(
            $"no output measures {Wording.Quote(name)} alone, and an integral of its estimate would remove no offset. "
            + $"Name an output: {Wording.List(readings)}.");
    }
}
