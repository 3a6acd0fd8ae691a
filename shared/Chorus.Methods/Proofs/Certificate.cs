using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Loops;

namespace Chorus.Methods.Proofs;

/// <summary>
/// A property of given gains that the boards prove in two steps. They search for it on the clique tree, each posing
/// its own part of an LMI. Then they trust nothing of that search, and check its result as a claim.
/// </summary>
internal abstract class Certificate
{
    /// <summary>Every certificate that a board knows. It refuses any other question.</summary>
    public static IReadOnlyList<Certificate> All { get; } =
        [new SampleAge(mayStop: false), new SampleAge(mayStop: true), new SwitchOver()];

    /// <summary>Its name in the protocol.</summary>
    public abstract Question Question { get; }

    public static Certificate? For(Question question) => All.FirstOrDefault(known => known.Question == question);

    /// <summary>The rows that a loop of these sizes has in the claim.</summary>
    public abstract int Order(int states, int signals);

    /// <summary>One subsystem's part of the search.</summary>
    /// <param name="loop">In the user's units.</param>
    /// <param name="replaced">The loop that it would take over from, which has the same states.</param>
    /// <param name="scaling">The coordinates in which to search.</param>
    /// <param name="parameter">What the supervisor gave with the question.</param>
    public abstract PosedCertificate Pose(Loop loop, Loop? replaced, Scaling scaling, double parameter);
}

/// <summary>A subsystem's problem, and how its solution becomes a claim in the user's units.</summary>
internal sealed record PosedCertificate(NodeProblem Node, Func<double[], LocalClaim> ClaimOf);
