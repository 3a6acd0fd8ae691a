using MathNet.Numerics.LinearAlgebra;

namespace Chorus.Control;

/// <summary>
/// One subsystem, ẋ = Ax + Bu + Md + (couplings), with time in seconds, unit white noise d, and the cost x'Qx + u'Ru.
/// </summary>
/// <param name="Id">Its name, which is unique within the plant.</param>
/// <param name="A">Its own dynamics, n×n.</param>
/// <param name="B">How its inputs act, n×m; null if it has none.</param>
public sealed record Subsystem(string Id, Matrix<double> A, Matrix<double>? B)
{
    /// <summary>How disturbances act, with n rows. By default they act as the inputs do.</summary>
    public Matrix<double>? M { get; init; }

    /// <summary>The weight of the states, n×n and positive semidefinite. By default it is the identity.</summary>
    public Matrix<double>? Q { get; init; }

    /// <summary>The weight of the inputs, m×m and positive definite. By default it is the identity.</summary>
    public Matrix<double>? R { get; init; }

    /// <summary>It measures only y = Cx + v, and so gets an observer. By default it measures its whole state.</summary>
    public Matrix<double>? C { get; init; }

    /// <summary>The intensity of the white noise v, positive definite. The default is that of a plant file.</summary>
    public Matrix<double>? V { get; init; }

    /// <summary>The proof covers every mixture of these and the nominal matrices.</summary>
    public IReadOnlyList<Variant> Variants { get; init; } = [];

    /// <summary>The readings that get integral action.</summary>
    public IReadOnlyList<Integral> Integrals { get; init; } = [];
}

/// <summary>Other matrices that a subsystem may have, as with a load or a weaker drive.</summary>
/// <param name="A">Null for the nominal one.</param>
/// <param name="B">Null for the nominal one.</param>
public sealed record Variant(Matrix<double>? A = null, Matrix<double>? B = null);

/// <summary>Integral action on one of a subsystem's readings.</summary>
/// <param name="Reading">The index, from zero, of an output if the subsystem has any, and otherwise of a state.</param>
/// <param name="Weight">Of the squared integral in the cost. The default is that of a plant file.</param>
public sealed record Integral(int Reading, double? Weight = null);

/// <summary>How the state of one subsystem drives another: ẋ_to gains the term A·x_from.</summary>
/// <param name="To">The id of the subsystem that is driven.</param>
/// <param name="From">The id of the subsystem that drives it.</param>
/// <param name="A">It has a row for each state of the first, and a column for each state of the second.</param>
public sealed record Coupling(string To, string From, Matrix<double> A);
