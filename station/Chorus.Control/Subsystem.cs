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
}

/// <summary>How the state of one subsystem drives another: ẋ_to gains the term A·x_from.</summary>
/// <param name="To">The id of the subsystem that is driven.</param>
/// <param name="From">The id of the subsystem that drives it.</param>
/// <param name="A">It has a row for each state of the first, and a column for each state of the second.</param>
public sealed record Coupling(string To, string From, Matrix<double> A);
