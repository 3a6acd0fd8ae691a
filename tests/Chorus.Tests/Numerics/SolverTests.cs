using Chorus.Methods.Admm;
using Chorus.Methods.Formulation;
using Chorus.Methods.Interior;
using Chorus.Methods.Roles;
using Chorus.Model.Graph;
using Chorus.Numerics.Sdp;

namespace Chorus.Tests.Numerics;

public class SolverTests
{
    /// <summary>The nearest positive semidefinite matrix has the negative eigenvalues cut off (Higham, 1988).</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(9)]
    public void ProjectsOntoTheCone(int n)
    {
        var target = Plants.Uniform(new Random(n), n, n).PlusTranspose();
        var problem = new SdpProblem();
        var x = problem.Symmetric(n);
        problem.Require(n).Add(x, 0, 0);
        problem.AddCost(x, -target);
        var solver = new SdpSolver(problem) { Tolerance = 1e-10 };
        solver.Front.Quadratic.Fill(1);

        Assert.Equal(SdpStatus.Solved, solver.Solve());
        var evd = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfRowMajor(n, n, target.Values).Evd();
        var nearest = evd.EigenVectors * evd.D.PointwiseMaximum(0) * evd.EigenVectors.Transpose();
        Assert.Equal(nearest.ToRowMajorArray(), x.Read(solver.Solution).Values, (a, b) => Math.Abs(a - b) < 1e-4);
    }

    /// <summary>For ẋ = ax + u + d the LQR cost is a + √(a² + 1).</summary>
    [Theory]
    [InlineData(-3)]
    [InlineData(0)]
    [InlineData(40)]
    public void FindsTheScalarLqrCost(double a)
    {
        var solver = new SdpSolver(ProblemOf(Plants.Scalar("s", a, 1).Own));
        Assert.Equal(SdpStatus.Solved, solver.Solve());
        Reference.AssertClose(a + Math.Sqrt(a * a + 1), solver.Objective, 1e-5);
    }

    [Fact]
    public void TellsInfeasibleFromUnbounded()
    {
        var problem = new SdpProblem();
        var x = problem.Symmetric(2);
        problem.Require(2).Add(x, 0, 0).AddConstant(Matrix.Identity(2, -1), 0);
        problem.AddCost(x, Matrix.Identity(2, -1));
        Assert.Equal(SdpStatus.Unbounded, new SdpSolver(problem).Solve());

        problem.Require(2).Add(x, 0, 0, -1);
        Assert.Equal(SdpStatus.Infeasible, new SdpSolver(problem).Solve());
    }

    [Fact]
    public void BadNumbersAreAStatusAndABadShapeAnError()
    {
        var solver = new SdpSolver(ProblemOf(Plants.Scalar("s", 1, 1).Own));
        double cost = solver.Front.Linear[0];
        solver.Front.Linear[0] = double.NaN;
        Assert.Equal(SdpStatus.Stalled, solver.Solve());
        solver.Front.Linear[0] = cost;
        Assert.Equal(SdpStatus.Solved, solver.Solve());

        var problem = new SdpProblem();
        Assert.Throws<ArgumentException>(() => problem.Require(2).Add(problem.Symmetric(3), 0, 0));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(8)]
    [InlineData(16)]
    public void TakesItsStatedWorkspaceOnceAndAllocatesNothingInASolve(int n)
    {
        var random = new Random(n);
        var own = new Dynamics(
            Plants.Uniform(random, n, n),
            Plants.Uniform(random, n, n / 2),
            Matrix.Identity(n),
            Matrix.Identity(n),
            Matrix.Identity(n / 2));
        var problem = ProblemOf(own);
        var solver = new SdpSolver(problem);
        solver.Solve();

        long allocated = Reference.LeastAllocated(() => solver = new SdpSolver(problem) { Tolerance = 1e-7 });
        Assert.InRange(allocated, problem.WorkspaceBytes, problem.WorkspaceBytes * 1.05 + 2048);
        var status = SdpStatus.Running;
        Assert.Equal(0, Reference.LeastAllocated(() => status = solver.Solve()));
        Assert.Equal(SdpStatus.Solved, status);
    }

    [Fact]
    public void TheFootprintBoundsEveryRolesWorkspace()
    {
        foreach (var plant in Enumerable.Range(0, 60).Select(Plants.Mixed))
        {
            var graph = new Decomposition(plant.Topology);
            var models = plant.Subsystems.OrderBy(s => s.Id, StringComparer.Ordinal).ToArray();
            var scaled = Array.ConvertAll(models, s => new LocalSurvey(s.Own).Whiten(1).Apply(s.Own));
            Assert.All(graph.Subsystems, plan =>
            {
                var leaf = NodeProblem.Design(scaled[plan.Address - 1], asLeaf: true);
                Assert.InRange(leaf.Node.Problem.WorkspaceBytes, 1, Footprint.Bytes(plan));
            });
            foreach (var plan in graph.Cliques)
            {
                var ports = Array.ConvertAll(plan.Members, m => scaled[m.Address - 1].Port);
                var couplings = Array.ConvertAll(
                    plan.Couplings,
                    c => Plants.Uniform(new Random(0), plan.Members[c.To].States, plan.Members[c.From].States));
                var unshared = Array.ConvertAll(plan.Members, m => m.IsOverlapping ? null : scaled[m.Address - 1]);
                var admm = new CliqueProblem(plan, couplings, ports, unshared);
                var front = CliqueFront.Build(plan, couplings, ports);
                long most = Math.Max(admm.Problem.WorkspaceBytes, front.Problem.WorkspaceBytes);
                Assert.InRange(Footprint.Bytes(plan), most, 2 * most);
            }
        }
    }

    private static SdpProblem ProblemOf(Dynamics model)
    {
        var problem = new SdpProblem();
        var terms = new SubsystemTerms(problem, Scaling.None(model).Apply(model));
        terms.Add(problem, problem.Symmetric(model.States), problem.Require(model.States), 0);
        return problem;
    }
}
