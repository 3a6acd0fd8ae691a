using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace Chorus.Tests.Design;

public class CertificateTests
{
    /// <summary>
    /// The factorization up the tree must decide what the whole matrix's eigenvalues do, for sound and for spoilt
    /// designs.
    /// </summary>
    [Fact]
    public void TheDistributedProofAgreesWithTheWholeMatrix()
    {
        var verdicts = new List<bool>();
        for (int seed = 0; seed < 200; seed++)
        {
            var plant = Plants.Mixed(seed);
            var random = new Random(seed);
            double harm = Math.Pow(10, -6 * random.NextDouble());
            var design = plant.Design();
            if (design.Status != DesignStatus.Certified)
            {
                continue;
            }

            design = design with
            {
                Subsystems = [.. design.Subsystems.Select(
                gain => gain with { Law = new ControlLaw(
                    (1 - harm * random.NextDouble()) * (gain.Law?.Gain ?? new Matrix(0, 0))) })]
            };
            var model = new WholeModel(plant);
            double[] per = WholeModel.Inverted(model.StateUnits);
            var x = Matrix.BlockDiagonal([.. design.Subsystems.Select(gain => gain.X ?? new Matrix(0, 0))])
                .Scaled(per, per);
            var l = -((model.A - model.B * model.Gain(design.LawsFor(plant.Subsystems))) * x).PlusTranspose();
            verdicts.Add(
                Dense.Build.DenseOfRowMajor(l.Rows, l.Rows, l.Values).Evd().EigenValues.All(value => value.Real > 0));
            Assert.Equal(
                verdicts[^1], InProcess.Check(plant, design, null, seekAge: false, cancel: Need.Cancel).IsStable);
        }

        Assert.InRange(verdicts.Count(holds => holds), 30, verdicts.Count - 30);
    }

    [Fact]
    public void ANegativeXProvesNothing()
    {
        // With X = −1 and no feedback, L = 2 is positive although the loop is unstable.
        var plant = new Plant("p", [Plants.Scalar("a", 1, 1)]);
        Assert.False(InProcess.Check(plant, Claim(("a", 0, -1)), null, cancel: Need.Cancel).IsStable);
    }

    [Fact]
    public void ALoopOnTheEdgeIsNotProvenByRounding()
    {
        // The closed loop [−g g; g −g] has a pole at exactly zero.
        for (int seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            double g = random.NextDouble();
            double x = random.NextDouble();
            var plant = new Plant("p", [Plants.Scalar("a", 0, 1, ("b", g)), Plants.Scalar("b", 0, 1, ("a", g))]);
            Assert.False(InProcess.Check(plant, Claim(("a", g, x), ("b", g, x)), null, cancel: Need.Cancel).IsStable);
        }
    }

    internal static DesignResult Claim(params (string Id, double K, double X)[] gains)
    {
        var claimed = gains.Select(gain =>
            new LocalGain(gain.Id, new ControlLaw(Matrix.FromRows([gain.K])), Matrix.FromRows([gain.X]), null));
        return new("p", DesignStatus.Certified, "", [.. claimed]);
    }
}
