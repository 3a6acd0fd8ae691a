using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using static Chorus.Numerics.Sdp.MatrixVariable;

namespace Chorus.Methods.Interior;

/// <summary>The sizes of a clique's front in a plain design, which decide its work and its memory.</summary>
internal struct FrontSize
{
    // The work of a Newton step, in multiplications and additions, as fitted to timings.
    private const double PerEntry = 20;
    private const double PerCubedRow = 80;
    private const double PerFront = 15_000;

    private int separatorStates;

    /// <summary>Its residents' X and J, and its children's S.</summary>
    private long own;

    /// <summary>Its separator's X.</summary>
    private long sharedX;

    public int States { get; private set; }

    /// <summary>Of the couplings that it owns.</summary>
    public long CouplingTerms { get; private set; }

    public readonly long Unknowns => own + Shared;

    public readonly double Work =>
        (Cube(Unknowns) - Cube(Shared)) / 3 + PerEntry * Unknowns * Unknowns + PerCubedRow * Cube(States) + PerFront;

    private readonly long Shared => sharedX + Triangle(separatorStates);

    public static FrontSize Of(CliquePlan clique)
    {
        var size = default(FrontSize);
        foreach (var member in clique.Members)
        {
            size.AddMember(member.States, member.InSeparator);
        }

        foreach (var (to, from) in clique.Couplings)
        {
            size.AddCoupling(clique.Members[to].States, clique.Members[from].States);
        }

        foreach (var child in clique.Children)
        {
            var below = default(FrontSize);
            foreach (int position in child.Separator)
            {
                below.AddMember(clique.Members[position].States, inSeparator: true);
            }

            size.AddChild(below);
        }

        return size;
    }

    public void AddMember(int states, bool inSeparator)
    {
        States += states;
        if (inSeparator)
        {
            separatorStates += states;
            sharedX += Triangle(states);
        }
        else
        {
            own += 2 * Triangle(states);
        }
    }

    public void AddCoupling(int toStates, int fromStates) =>
        CouplingTerms += Footprint.ProductTerms(toStates, fromStates, inputs: 0);

    public void AddChild(FrontSize child) => own += Triangle(child.separatorStates);

    /// <summary>After a child has joined it. The child's S vanishes.</summary>
    public readonly FrontSize With(FrontSize child) => this with
    {
        States = States + child.States - child.separatorStates,
        own = own + child.own - Triangle(child.separatorStates),
        CouplingTerms = CouplingTerms + child.CouplingTerms,
    };

    private static double Cube(double value) => value * value * value;
}
