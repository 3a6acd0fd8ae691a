using BenchmarkDotNet.Attributes;
using Chorus.Methods.Admm;
using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Model.Graph;
using Chorus.Numerics.Algebra;
using Chorus.Numerics.Sdp;
using Chorus.Simulation;

namespace Chorus.Benchmarks;

/// <summary>One solve of a clique of two coupled subsystems that no other clique has.</summary>
[MemoryDiagnoser]
public class SolveBenchmarks
{
    private SdpSolver solver = new(new SdpProblem());

    [Params(4, 8, 16)]
    public int States { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        var (random, n) = (new Random(1), States / 2);
        Subsystem[] pair = [Draw("a", "b"), Draw("b", "a")];
        var models = Array.ConvertAll(pair, s => new LocalSurvey(s.Own).Whiten(new LocalSurvey(pair[0].Own).Cost).Apply(s.Own));
        var plan = new Decomposition(new Plant("pair", pair).Topology).Cliques[0];
        var problem = new CliqueProblem(plan, Array.ConvertAll(pair, s => s.Incoming[0].A), Array.ConvertAll(models, model => model.Port), models).Problem;
        solver = new SdpSolver(problem);
        Console.WriteLine($"// {States} states: workspace {problem.WorkspaceBytes} bytes, {solver.Solve()} in {solver.Iterations} iterations");

        Subsystem Draw(string id, string other) => new(
            id,
            new Dynamics(Plants.Uniform(random, n, n), Plants.Uniform(random, n, n / 2), Matrix.Identity(n), Matrix.Identity(n), Matrix.Identity(n / 2)),
            [new Coupling(other, Plants.Uniform(random, n, n, 0.1))]);
    }

    [Benchmark]
    public int CliqueSolve() => (int)solver.Solve();
}
