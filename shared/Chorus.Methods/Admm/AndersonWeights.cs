using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Admm;

/// <summary>
/// The supervisor's half of Anderson acceleration: the small least-squares problem, from the overlaps' inner products.
/// </summary>
internal sealed class AndersonWeights
{
    private const double Regularization = 1e-6;

    /// <summary>Δf_i'Δf_j for the differences that the overlaps remember.</summary>
    private Matrix gram = new(0, 0);

    /// <summary>
    /// The weights that minimize ‖f − Σ weight_j·Δf_j‖; see <see cref="AndersonHistory.Record"/> for the products.
    /// </summary>
    public double[] Update(double[] products)
    {
        int count = products.Length / 2;
        int newest = Math.Max(0, count - 1);
        var kept = gram.Block(gram.Rows - newest, gram.Rows - newest, newest, newest);
        gram = new Matrix(count, count).AddBlock(0, 0, kept);
        for (int j = 0; j < count; j++)
        {
            gram[j, newest] = products[count + j];
            gram[newest, j] = products[count + j];
        }

        var regularized = gram.Copy();
        for (int j = 0; j < count; j++)
        {
            regularized[j, j] += Regularization * gram[j, j];
        }

        var rightSide = new Matrix(count, 1, products[..count]);
        return regularized.Solve(rightSide)?.Values ?? [];
    }
}
