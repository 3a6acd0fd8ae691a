using BenchmarkDotNet.Attributes;
using Chorus.Numerics.Algebra;
using Chorus.Simulation;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Chorus.Benchmarks;

/// <summary>The blocked Cholesky against MathNet's managed one.</summary>
[MemoryDiagnoser]
public class KernelBenchmarks
{
    private double[] source = [];
    private double[] work = [];
    private Dense dense = Dense.Build.Dense(1, 1);

    [Params(32, 256)]
    public int Order { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        source = (Plants.Uniform(new Random(1), Order, Order).Gram() + Matrix.Identity(Order)).Values;
        work = new double[source.Length];
        dense = Dense.Build.DenseOfRowMajor(Order, Order, source);
    }

    [Benchmark(Baseline = true)]
    public object MathNetCholesky() => dense.Cholesky();

    [Benchmark]
    public unsafe bool BlockedCholesky()
    {
        source.CopyTo(work, 0);
        fixed (double* start = work)
        {
            return Cholesky.TryFactor(start, Order, Order);
        }
    }
}
