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
        var random = new Random(1);
        int n = States / 2;
        Subsystem[] pair = [Draw("a", "b"), Draw("b", "a")];
        var models = Array.ConvertAll(pair, s =>
        {
            var scaling = new LocalSurvey(s.Own).Whiten(new LocalSurvey(pair[0].Own).Cost);
            return scaling.Apply(s.Own);
        });
        var plan = new Decomposition(new Plant("pair", pair).Topology).Cliques[0];
        var couplings = Array.ConvertAll(pair, s => s.Incoming[0].A);
        var ports = Array.ConvertAll(models, model => model.Port);
        var problem = new CliqueProblem(plan, couplings, ports, models).Problem;
        solver = new SdpSolver(problem);
        var status = solver.Solve();
        Console.WriteLine(
            $"// {States} states: workspace {problem.WorkspaceBytes} bytes, "
            + $"{status} in {solver.Iterations} iterations");

        Subsystem Draw(string id, string other)
        {
            var a = Plants.Uniform(random, n, n);
            var b = Plants.Uniform(random, n, n / 2);
            var own = new Dynamics(a, b, Matrix.Identity(n), Matrix.Identity(n), Matrix.Identity(n / 2));
            return new(id, own, [new Coupling(other, Plants.Uniform(random, n, n, 0.1))]);
        }
    }

    [Benchmark]
    public int CliqueSolve() => (int)solver.Solve();
}
