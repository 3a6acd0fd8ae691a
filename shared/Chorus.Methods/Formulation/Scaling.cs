using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Formulation;

/// <summary>
/// A subsystem's own coordinates: X = State·X̃·State', Z = Input·Z̃·State', its rows of the Lyapunov inequality are
/// Row·F̃·Row', and costs are in units of <paramref name="Cost"/>.
/// </summary>
public sealed record Scaling(Matrix State, Matrix Row, Matrix Input, double Cost)
{
    /// <summary>
    /// Above this many states Row is a multiple of State, which keeps the problem's coefficients sparse.
    /// </summary>
    public const int MostStatesForFullRow = 12;

    private const int FewCliques = 4;

    private const double RoundingsAllowed = 1e-15;

    /// <summary>About this share of the cost may go into room for rounding.</summary>
    private const double MostRoom = 4e-3;

    /// <summary>One refit changes no direction by more than the inverse of this.</summary>
    private const double Floor = 1e-8;

    /// <summary>Keeps X bounded along stable modes that a singular Q does not weigh.</summary>
    private const double LeastWeight = 1e-7;

    /// <summary>
    /// The noise that couplings are taken to add in every direction, relative to the subsystem's own.
    /// </summary>
    private const double CouplingNoise = 0.1;

    /// <summary>Relative to the largest eigenvalue, a smaller one than this is rounding.</summary>
    private const double LeastEigenvalue = 1e-14;

    /// <summary>The user's own coordinates.</summary>
    public static Scaling None(Dynamics model) =>
        new(Matrix.Identity(model.States), Matrix.Identity(model.States), Matrix.Identity(model.Inputs), 1);

    /// <summary>New coordinates in which a solution, given in these coordinates, is near the identity.</summary>
    /// <param name="x">X̃.</param>
    /// <param name="multiplier">The subsystem's block of the Lyapunov inequality's multiplier.</param>
    /// <param name="y">Ỹ.</param>
    /// <param name="share">The subsystem's cost, in the present unit.</param>
    /// <param name="cost">The new unit of cost.</param>
    public Scaling Refit(Dynamics model, Matrix x, Matrix multiplier, Matrix y, double share, double cost)
    {
        var state = State * Root(x);
        if (Row.Solve(state) is not { } change || state.Solve(model.M) is not { } disturbance)
        {
            return this with { Cost = cost };
        }

        // The inequality's slack is about the noise and its multiplier about the cost-to-go.
        // Their geometric mean makes the two alike.
        int n = x.Rows;
        var costToGo = change.Transposed().Congruence(multiplier);
        var shape = Matrix.Identity(n);
        if (n <= MostStatesForFullRow)
        {
            var noise = disturbance.Gram().PlusIdentity(CouplingNoise * share / costToGo.Trace());
            shape = RootOfGeometricMean(noise, costToGo);
        }

        var row = Math.Sqrt(share * n / costToGo.Inner(shape.Gram())) * state * shape;
        if (row.Inverse() is null)
        {
            return this with { Cost = cost };
        }

        return new Scaling(state, row, Input * Root(y), cost);
    }

    /// <summary>
    /// Coordinates in which a given certificate's X, in the user's units, is the identity, and its L_ii nearly so.
    /// At the optimum L_ii is almost singular, so a share of X is mixed in.
    /// </summary>
    public Scaling Around(Matrix x, Matrix l, double share)
    {
        if (x.CholeskyFactor() is not { } state || x.Solve(l) is not { } ratio)
        {
            return this;
        }

        double rate = ratio.Trace() / x.Rows;
        if (!(rate > 0))
        {
            return this;
        }

        var rowSquared = x.Rows > MostStatesForFullRow ? rate * x : l.Plus(share * rate, x);
        if (rowSquared.CholeskyFactor() is not { } row || row.Inverse() is null)
        {
            return this;
        }

        return this with { State = state, Row = row };
    }

    /// <summary>The same for a loop with lags, whose fast poles must not set the scale of its slow states.</summary>
    /// <param name="slowRate">How much of X is mixed in, in 1/s.</param>
    public Scaling AroundStiff(Matrix x, Matrix l, double slowRate)
    {
        if (x.CholeskyFactor() is not { } state || state.Inverse() is not { } perState)
        {
            return this;
        }

        var whitened = perState.Congruence(l).PlusIdentity(slowRate);
        var shape = x.Rows > MostStatesForFullRow ? Matrix.Diagonal(whitened.DiagonalEntries()) : whitened;
        return shape.CholeskyFactor() is { } root ? this with { State = state, Row = state * root } : this;
    }

    /// <summary>
    /// For a hub. Each of its cliques starts with a slack of I on its rows, so these are scaled until that is about
    /// a clique's share.
    /// </summary>
    public Scaling SharedAmong(int cliques) =>
        cliques <= FewCliques ? this : this with { Row = Math.Sqrt((double)FewCliques / cliques) * Row };

    /// <summary>The model in these coordinates.</summary>
    public ScaledModel Apply(Dynamics model)
    {
        var left = Row.Inverse()
            ?? throw ChorusException.BadInput("The model's numbers span too wide a range to be scaled.");
        var q = 1 / Cost * State.Transposed().Congruence(model.Q);
        var r = 1 / Cost * Input.Transposed().Congruence(model.R);
        double least = LeastWeight * Math.Max(q.Trace() + r.Trace(), LeastWeight);
        return new ScaledModel(
            new Port(left, State, Tidy(left * State)),
            A: left * model.A * State,
            B: left * model.B * Input,
            Noise: (left * model.M).Gram().PlusIdentity(RoomForRounding(model, left)),
            Q: q.PlusIdentity(least),
            R: r)
        {
            Variants =
                [.. model.Variants.Select(variant => new Variant(left * variant.A * State, left * variant.B * Input))],
        };
    }

    /// <summary>K = ZX⁻¹ and X in the user's units; null if X̃ is singular.</summary>
    public (Matrix K, Matrix X)? Recover(Matrix x, Matrix z)
    {
        // K = Input·Z̃X̃⁻¹·State⁻¹, whose two inverses are taken by solving for the transpose.
        if (x.Solve(z.Transposed()) is not { } scaled || State.Transposed().Solve(scaled) is not { } transposed)
        {
            return null;
        }

        var gain = Input * transposed.Transposed();
        var certificate = State.Congruence(x);
        return gain.IsFinite && certificate.IsFinite ? (gain, certificate) : null;
    }

    /// <summary>A triangular factor of the geometric mean of the noise and the inverse of the cost-to-go.</summary>
    internal static Matrix RootOfGeometricMean(Matrix noise, Matrix costToGo)
    {
        var noiseRoot = Root(noise);
        var whitened = noiseRoot.Transposed().Congruence(costToGo);
        return noiseRoot * Root(InverseRoot(whitened));
    }

    /// <summary>The Cholesky factor, kept away from singular; the identity if there is none.</summary>
    private static Matrix Root(Matrix square)
    {
        return square.PlusIdentity(Floor * square.Trace()).CholeskyFactor() ?? Matrix.Identity(square.Rows);
    }

    /// <summary>The symmetric S^(−1/2), kept finite; the identity if S has no positive eigenvalue.</summary>
    private static Matrix InverseRoot(Matrix square)
    {
        if (square.Eigen() is not { } eigen || !(eigen.Values.Max() > 0))
        {
            return Matrix.Identity(square.Rows);
        }

        double least = LeastEigenvalue * eigen.Values.Max();
        double[] inverseRoots = Array.ConvertAll(eigen.Values, value => 1 / Math.Sqrt(Math.Max(value, least)));
        return eigen.Vectors.Transposed().Congruence(Matrix.Diagonal(inverseRoots));
    }

    /// <summary>
    /// Row⁻¹·State is lower triangular or diagonal but for rounding,
    /// and each speck elsewhere would become a term of the problem.
    /// </summary>
    private static Matrix Tidy(Matrix product)
    {
        bool scalar = product.Rows > MostStatesForFullRow;
        var tidy = new Matrix(product.Rows, product.Columns);
        for (int i = 0; i < product.Rows; i++)
        {
            int first = scalar ? i : 0;
            product.Row(i)[first..(i + 1)].CopyTo(tidy.Row(i)[first..]);
        }

        return tidy;
    }

    /// <summary>
    /// X and K are stored, and checked by other programs, in the user's coordinates. Where those are skewed, that
    /// rounding shows in the inequality as noise, so the design allows for as much more.
    /// </summary>
    private double RoomForRounding(Dynamics model, Matrix left)
    {
        var x = State.Gram();
        if (!x.IsSkewed())
        {
            return 0;
        }

        var size = left.Abs().Congruence((model.A.Abs() * x.Abs()).PlusTranspose());
        return Math.Min(RoundingsAllowed * size.Norm(), MostRoom / x.Rows);
    }
}

/// <summary>
/// How a subsystem's couplings enter a problem: block (i, j) of its inequality gets −Left_i·A_ij·Basis_j·X̃_j·Right_j'.
/// It is all that a clique needs of an overlapping member, for the design and for every other certificate.
/// </summary>
public sealed record Port(Matrix Left, Matrix Basis, Matrix Right)
{
    /// <summary>The subsystem's rows in the inequality.</summary>
    public int Order => Left.Rows;

    /// <summary>The order of its X, which is more than the couplings know of where a controller has states.</summary>
    public int States => Basis.Columns;
}

/// <summary>A subsystem in its own coordinates, where F_ii = −(AX − BZ)·Right' − (…)' − Noise.</summary>
public sealed record ScaledModel(Port Port, Matrix A, Matrix B, Matrix Noise, Matrix Q, Matrix R)
{
    public IReadOnlyList<Variant> Variants { get; init; } = [];
}
