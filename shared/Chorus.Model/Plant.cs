namespace Chorus.Model;

/// <summary>The whole model. Only the PC ever holds one.</summary>
public sealed record Plant(string Name, IReadOnlyList<Subsystem> Subsystems)
{
    public string? Source { get; init; }

    public int States => Subsystems.Sum(s => s.States);

    public bool HasVariants => Subsystems.Any(s => s.Own.Variants.Count > 0);

    public bool HasOutputs => Subsystems.Any(s => s.Outputs is not null);

    public Topology Topology => new(Name, [.. Subsystems.Select(Outline.Of)]);

    /// <summary>
    /// The same couplings between other models, whose first states are the subsystems' own, and which measure them all.
    /// </summary>
    public Plant With(IReadOnlyList<Dynamics> models)
    {
        var states = Subsystems.Zip(models).ToDictionary(pair => pair.First.Id, pair => pair.Second.States);
        return new Plant(Name, [.. Subsystems.Zip(models, Replace)]);

        Subsystem Replace(Subsystem s, Dynamics model) => new(
            s.Id, model, [.. s.Incoming.Select(c => c with { A = c.A.Placed(0, 0, model.States, states[c.From]) })]);
    }
}

/// <summary>What the supervisor knows of a subsystem: its sizes, and which others drive it.</summary>
public sealed record Outline(string Id, int States, int Inputs, IReadOnlyList<string> DrivenBy)
{
    public int Integrals { get; init; }

    /// <summary>A design takes each integral for one more state.</summary>
    public int DesignStates => States + Integrals;

    public static Outline Of(Subsystem s) =>
        new(s.Id, s.States, s.Inputs, [.. s.Incoming.Select(c => c.From)]) { Integrals = s.Integrals.Count };
}

/// <summary>The plant's graph and sizes, without a number of its model.</summary>
public sealed record Topology(string Name, IReadOnlyList<Outline> Subsystems);
