using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Chorus.Tests.Numerics;

/// <summary>The kernels against MathNet, at orders on both sides of every tile and io edge.</summary>
public class AlgebraTests
{
    public static TheoryData<int> Orders => [1, 2, 3, 4, 5, 8, 9, 23, 24, 31, 32, 33, 70];

    [Theory]
    [MemberData(nameof(Orders))]
    public void ProductsAndSolvesAgreeWithMathNet(int n)
    {
        var random = new Random(n);
        Matrix a = Plants.Uniform(random, n, n);
        Matrix b = Plants.Uniform(random, n, n + 3);
        AssertSame(ToDense(a) * ToDense(b), a * b);
        AssertSame(ToDense(b).Transpose() * ToDense(a), b.Transposed() * a);
        AssertSame(ToDense(a).Solve(ToDense(b)), a.Solve(b));
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public unsafe void PartialCholeskyLeavesTheSchurComplement(int n)
    {
        int order = n + 6;
        int stride = Kernels.Pad(order);
        var a = Plants.Uniform(new Random(n), order, order).Gram() + Matrix.Identity(order);
        var work = a.Placed(0, 0, stride, stride);
        fixed (double* start = work.Values)
        {
            Assert.True(Cholesky.Eliminate(start, n, order, stride, null));
        }

        var dense = ToDense(a);
        var schur = dense.Inverse().SubMatrix(n, 6, n, 6).Inverse();
        Assert.True((schur - ToDense(work.Block(n, n, 6, 6))).UpperTriangle().L1Norm() < 1e-9 * schur.L1Norm());
        AssertSame(dense.Cholesky().Factor, a.CholeskyFactor());
        Assert.Null(a.Plus(-2 * a.Trace() / order, Matrix.Identity(order)).CholeskyFactor());
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void EigenvaluesAgreeWithMathNet(int n)
    {
        var a = Plants.Uniform(new Random(n), n, n).PlusTranspose();
        var (values, vectors) = Assert.NotNull(a.Eigen());
        var expected = ToDense(a).Evd().EigenValues.Select(value => value.Real);
        Assert.Equal(expected.Order(), values.Order(), (x, y) => Math.Abs(x - y) < 1e-11);
        AssertSame(ToDense(a), vectors.Transposed().Congruence(Matrix.Diagonal(values)));
    }

    [Theory]
    [InlineData(96)]
    [InlineData(149)]
    public void TheBlockedInverseAgreesWithMathNet(int n)
    {
        var a = Plants.Uniform(new Random(n), n, n);
        AssertSame(ToDense(a).Inverse(), a.Inverse());
        a.Row(70).Clear();
        Assert.Null(a.Inverse());
    }

    [Fact]
    public void RiccatiSolvesTheDoubleIntegrator() => AssertSame(
        ToDense(Matrix.FromRows([Math.Sqrt(3), 1], [1, Math.Sqrt(3)])),
        MatrixEquations.Riccati(Matrix.FromRows([0, 1], [0, 0]), Matrix.Diagonal([0, 1]), Matrix.Identity(2)));

    [Theory]
    [InlineData(1e-9)]
    [InlineData(0)]
    public void LyapunovRefusesALoopThatIsNotStable(double damping) =>
        Assert.Null(MatrixEquations.Lyapunov(Matrix.FromRows([damping, 1], [-4, damping]), Matrix.Identity(2)));

    private static Dense ToDense(Matrix a) => Dense.Build.DenseOfRowMajor(a.Rows, a.Columns, a.Values);

    private static void AssertSame(Dense expected, Matrix? actual)
    {
        Assert.NotNull(actual);
        Assert.True((expected - ToDense(actual)).L1Norm() < 1e-9 * expected.L1Norm());
    }
}
