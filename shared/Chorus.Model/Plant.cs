namespace Chorus.Model;

/// <summary>The whole model. Only the PC ever holds one.</summary>
public sealed record Plant(string Name, IReadOnlyList<Subsystem> Subsystems)
{
    public string? Source { get; init; }

    public int States => Subsystems.Sum(s => s.States);

    public Topology Topology => new(Name, [.. Subsystems.Select(Outline.Of)]);
}

/// <summary>What the supervisor knows of a subsystem: its sizes, and which others drive it.</summary>
public sealed record Outline(string Id, int States, int Inputs, IReadOnlyList<string> DrivenBy)
{
    public static Outline Of(Subsystem s) => new(s.Id, s.States, s.Inputs, [.. s.Incoming.Select(c => c.From)]);
}

/// <summary>The plant's graph and sizes, without a number of its model.</summary>
public sealed record Topology(string Name, IReadOnlyList<Outline> Subsystems);
