using System.Numerics;
using Chorus.Model;

namespace Chorus.Analysis.Conditions;

/// <summary>Whether a plant has one property, with the evidence.</summary>
/// <param name="Holds">Null if it was not decided.</param>
/// <param name="Witness">Why, in plain words.</param>
public sealed record Finding(bool? Holds, string Witness)
{
    /// <summary>Stabilizing gains, in the plant's order.</summary>
    public ControlLaw[]? Gains { get; init; }

    /// <summary>The unstable poles that no gain moves.</summary>
    public IReadOnlyList<Complex> Modes { get; init; } = [];

    public static Finding Yes(string witness, ControlLaw[]? gains = null) => new(true, witness) { Gains = gains };

    public static Finding No(string witness) => new(false, witness);

    public static Finding Undecided(string witness) => new(null, witness);
}
