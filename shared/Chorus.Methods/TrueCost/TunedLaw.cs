using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Roles;

namespace Chorus.Methods.TrueCost;

/// <summary>
/// A law whose gain the supervisor moves in coordinates θ of the subsystem's own: K = K₀ + R^(−1/2)·θ·L^(−1/2). There
/// the leading part of the Hessian is 2I (Anderson and Moore), so the descent needs to know no units and no weights.
/// </summary>
/// <param name="x">Its block of the certificate that came with it.</param>
internal sealed class TunedLaw(Tunable start, Matrix? x)
{
    /// <summary>This share of X keeps L invertible, where the noise leaves some direction at rest.</summary>
    private const double LeastCovariance = 1e-4;

    private readonly Matrix perInput =
        start.Model.R.CholeskyFactor()?.Inverse()?.Transposed() ?? Matrix.Identity(start.Model.Inputs);

    /// <summary>L^(−1/2) on the states that the gain may use, and zero on the others.</summary>
    private Matrix? perState;

    public Dynamics Model => start.Model;

    public Matrix? X => x;

    public Matrix Gain { get; private set; } = start.Gain;

    public ControlLaw Law => start.LawFor(Gain);

    /// <summary>Only the first call counts.</summary>
    /// <param name="covariance">L, in the coordinates of <paramref name="basis"/>.</param>
    public void ChooseCoordinates(Matrix basis, Matrix covariance)
    {
        if (perState is not null)
        {
            return;
        }

        int n = basis.Rows;
        int seen = n - start.Unseen;
        double size = covariance.Trace() > 0 ? covariance.Trace() / n : 1;
        var ofSeen = basis.Block(start.Unseen, 0, seen, n).Congruence(covariance.PlusIdentity(LeastCovariance * size));
        var whiten = ofSeen.CholeskyFactor()?.Inverse() ?? new Matrix(seen, seen);
        perState = whiten.Placed(0, start.Unseen, seen, n);
    }

    /// <summary>A gradient with respect to K, as one with respect to θ.</summary>
    public Matrix InOwnCoordinates(Matrix gradient) => perInput.Transposed() * gradient * PerState().Transposed();

    public void MoveTo(Matrix position) => Gain = start.Gain + perInput * position * PerState();

    private Matrix PerState() =>
        perState ?? throw new ProtocolException("A gain cannot move before its cost is known.");
}
