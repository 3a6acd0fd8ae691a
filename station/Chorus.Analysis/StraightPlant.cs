using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis;

/// <summary>
/// A plant with its skewed subsystems in other states, in which dense mathematics keeps its accuracy. Costs, poles and
/// margins are the same. A subsystem with integrals stays as it is, since they name its states.
/// </summary>
public sealed class StraightPlant
{
    private readonly Plant original;

    /// <summary>By id, for the skewed subsystems: x = Basis·z and z = Back·x.</summary>
    private readonly Dictionary<string, (Matrix Basis, Matrix Back)> changes = [];

    public StraightPlant(Plant plant)
    {
        original = plant;
        foreach (var subsystem in plant.Subsystems.Where(s => s.Integrals.Count == 0))
        {
            if (Straightening.BasisIfSkewed(subsystem.Own) is { } basis && basis.Inverse() is { } back)
            {
                changes[subsystem.Id] = (basis, back);
            }
        }

        Plant = changes.Count == 0 ? plant : plant with { Subsystems = [.. plant.Subsystems.Select(Straighten)] };
    }

    public Plant Plant { get; }

    /// <summary>The loop under laws that are for the original plant.</summary>
    public WholeLoop Loop(IReadOnlyList<ControlLaw> laws) => new(Plant, Straighten(laws));

    public ControlLaw[] Straighten(IReadOnlyList<ControlLaw> laws) =>
        [.. original.Subsystems.Zip(laws, (s, law) => changes.TryGetValue(s.Id, out var c) ? In(s, law, c) : law)];

    /// <summary>Laws for the straight plant, as laws for the original.</summary>
    public ControlLaw[] Restore(IReadOnlyList<ControlLaw> laws) =>
    [
        .. original.Subsystems.Zip(
            laws, (s, law) => changes.TryGetValue(s.Id, out var c) ? In(s, law, (c.Back, c.Basis)) : law),
    ];

    /// <summary>An observer's states are the subsystem's, and change with them.</summary>
    private static ControlLaw In(Subsystem subsystem, ControlLaw law, (Matrix Basis, Matrix Back) change)
    {
        var (basis, back) = change;
        if (subsystem.Outputs is null)
        {
            return new ControlLaw(law.A, law.B * basis, law.C, law.D * basis);
        }

        return law.Order == basis.Rows ? new ControlLaw(back * law.A * basis, back * law.B, law.C * basis, law.D) : law;
    }

    private Subsystem Straighten(Subsystem subsystem)
    {
        var incoming = subsystem.Incoming.Select(coupling => changes.TryGetValue(coupling.From, out var of)
            ? coupling with { A = coupling.A * of.Basis }
            : coupling);
        if (!changes.TryGetValue(subsystem.Id, out var own))
        {
            return subsystem with { Incoming = [.. incoming] };
        }

        return subsystem with
        {
            Own = subsystem.Own.Map(model => Straightening.Changed(model, own.Basis, own.Back)),
            Incoming = [.. incoming.Select(coupling => coupling with { A = own.Back * coupling.A })],
            Outputs = subsystem.Outputs is { } outputs ? outputs with { C = outputs.C * own.Basis } : null,
        };
    }
}
