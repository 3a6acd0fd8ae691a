using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Admm;

/// <summary>The supervisor's half of Anderson acceleration: the small least-squares problem, from the overlaps' inner products.</summary>
internal sealed class AndersonWeights
{
    private const double Regularization = 1e-6;

    private Matrix gram = new(0, 0);

    /// <summary>The weights that minimize ‖f − Σ weight_j·Δf_j‖; see <see cref="AndersonHistory.Record"/> for the products.</summary>
    public double[] Update(double[] products)
    {
        int count = products.Length / 2, kept = Math.Max(0, count - 1);
        gram = new Matrix(count, count).AddBlock(0, 0, gram.Block(gram.Rows - kept, gram.Rows - kept, kept, kept));
        var regularized = gram.Copy();
        for (int j = 0; j < count; j++)
        {
            regularized[j, kept] = regularized[kept, j] = gram[j, kept] = gram[kept, j] = products[count + j];
            regularized[j, j] += Regularization * gram[j, j];
        }

        return regularized.Solve(new Matrix(count, 1, products[..count]))?.Values ?? [];
    }
}
