using System.Text;
using Chorus.Model;
using Chorus.Model.Files;
using MathNet.Numerics.LinearAlgebra;

namespace Chorus.Control;

/// <summary>What a design has ended with.</summary>
public enum DesignStatus
{
    /// <summary>There may be gains, but they have no proof, and nothing will run them.</summary>
    Uncertified,

    /// <summary>The gains are proven to stabilize the model.</summary>
    Certified,

    /// <summary>It is proven that no gains have a block-diagonal certificate.</summary>
    Infeasible,
}

/// <summary>One subsystem's controller on its readings y, in continuous time: ξ̇ = Aξ + By, u = Cξ + Dy.</summary>
/// <param name="A">Its ξ is an observer's estimate of the state, if it has one, and then any integrals.</param>
/// <param name="B">A column for each reading.</param>
/// <param name="C">A row for each input.</param>
/// <param name="D">For a plain gain, which has no ξ, it is −K.</param>
public sealed record StateSpace(Matrix<double> A, Matrix<double> B, Matrix<double> C, Matrix<double> D);

/// <summary>Decentralized gains u_i = −K_i x_i for a plant, with what is known of them. It never changes.</summary>
/// <remarks>
/// A design that was loaded says what its file says. Whatever runs its gains proves them again first, as
/// <see cref="Designer.Certify"/> does.
/// </remarks>
public sealed class Design
{
    internal Design(DesignResult inner) => Inner = inner;

    /// <summary>Whether there are gains with a proof.</summary>
    public DesignStatus Status => Inner.Status switch
    {
        Model.DesignStatus.Certified => DesignStatus.Certified,
        Model.DesignStatus.Infeasible => DesignStatus.Infeasible,
        _ => DesignStatus.Uncertified,
    };

    /// <summary>The rounds or steps that its method took.</summary>
    public int Iterations => Inner.Iterations;

    /// <summary>A proven upper bound on the cost, the squared H2 norm; null without a block-diagonal proof.</summary>
    public double? CostBound => Inner.CostBound;

    /// <summary>The cost itself; null if the loop is unstable, or so large that only an evaluation finds it.</summary>
    public double? TrueCost => Inner.TrueCost;

    /// <summary>
    /// The loop is stable while every input uses a state at most this old, which is the period plus all latency; null
    /// until the design is certified or refined.
    /// </summary>
    public double? MaxSampleAgeSeconds => Inner.MaxSampleAgeSeconds;

    /// <summary>What you should know: a change of method, or why there is no proof and what may help.</summary>
    public IReadOnlyList<string> Notes => [.. Inner.Notes];

    /// <summary>The ids of the subsystems that a proof of infeasibility rests on.</summary>
    public IReadOnlyList<string> InfeasibleSubsystems => [.. Inner.InfeasibleSubsystems];

    /// <summary>Remarks about the file that it was loaded from, such as a guessed encoding.</summary>
    public IReadOnlyList<string> Warnings { get; private init; } = [];

    internal DesignResult Inner { get; }

    /// <summary>On the result of a refinement, the true cost that it started from.</summary>
    internal double? CostBeforeRefining { get; init; }

    /// <summary>Reads a design file, as the <c>chorus</c> commands do.</summary>
    /// <exception cref="BadInputException">The file cannot be read, or is not a valid design.</exception>
    public static Design Load(string path)
    {
        List<string> warnings = [];
        var inner = Boundary.Load(path, DesignFile.Read, warnings);
        return new Design(inner) { Warnings = warnings };
    }

    /// <summary>Writes a design file, whole or not at all. <c>chorus commission</c> takes it.</summary>
    /// <exception cref="BadInputException">The file cannot be written.</exception>
    public void Save(string path) => Boundary.Save(path, DesignFile.Write(Inner));

    /// <summary>The text of its design file.</summary>
    public string ToJson() => Encoding.UTF8.GetString(DesignFile.Write(Inner));

    /// <summary>
    /// A copy of one subsystem's K, with a row for each input, and a column for each state or its estimate and then for
    /// each integral.
    /// </summary>
    /// <exception cref="BadInputException">The design has no such subsystem.</exception>
    /// <exception cref="RefusedException">The design holds no gains.</exception>
    public Matrix<double> GetGain(string subsystemId) => Boundary.ToMathNet(LawOf(subsystemId).Feedback);

    /// <summary>A copy of one subsystem's whole controller, with its observer and its integrals.</summary>
    /// <exception cref="BadInputException">The design has no such subsystem.</exception>
    /// <exception cref="RefusedException">The design holds no gains.</exception>
    public StateSpace GetController(string subsystemId)
    {
        var law = LawOf(subsystemId);
        return new StateSpace(
            Boundary.ToMathNet(law.A), Boundary.ToMathNet(law.B), Boundary.ToMathNet(law.C), Boundary.ToMathNet(law.D));
    }

    /// <summary>Its plant's name, and its status.</summary>
    public override string ToString() => $"{Inner.Plant}: {DesignFile.Name(Inner.Status)}";

    private ControlLaw LawOf(string subsystemId)
    {
        ArgumentNullException.ThrowIfNull(subsystemId);
        var local = Inner.Subsystems.FirstOrDefault(candidate => candidate.Id == subsystemId);
        if (local is null)
        {
            throw new BadInputException($"The design has no subsystem {Wording.Quote(subsystemId)}.");
        }

        if (local.Law is null)
        {
            throw new RefusedException($"The design is {DesignFile.Name(Inner.Status)} and holds no gains.");
        }

        return local.Law;
    }
}
