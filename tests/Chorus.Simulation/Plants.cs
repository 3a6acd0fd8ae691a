using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Simulation;

/// <summary>Seeded plants, and changes that must not change the answer.</summary>
internal static class Plants
{
    public static Matrix Uniform(Random random, int rows, int columns, double size = 1) =>
        new(rows, columns, [.. Enumerable.Range(0, rows * columns).Select(_ => size * (2 * random.NextDouble() - 1))]);

    public static Subsystem Scalar(string id, double a, double b, params (string From, double A)[] incoming) => new(
        id,
        new Dynamics(
            Matrix.FromRows([a]), Matrix.FromRows([b]), Matrix.FromRows([b]), Matrix.Identity(1), Matrix.Identity(1)),
        [.. incoming.Select(c => new Coupling(c.From, Matrix.FromRows([c.A])))]);

    /// <summary>
    /// Subsystems of mixed sizes on a random directed graph; some have no input, no disturbance, or a singular Q.
    /// </summary>
    public static Plant Mixed(int seed)
    {
        var random = new Random(seed);
        int[] sizes = [.. Enumerable.Range(0, random.Next(1, 9)).Select(_ => random.Next(1, 4))];
        return new Plant($"mixed {seed}", [.. sizes.Select((n, i) =>
        {
            int m = random.Next(i == 0 ? 1 : 0, 3);
            var a = Uniform(random, n, n).Plus(m == 0 ? -n - 1 : 0, Matrix.Identity(n));
            var own = new Dynamics(a, Uniform(random, n, m, 2), Uniform(random, n, random.Next(i == 0 ? 1 : 0, 3)),
                Uniform(random, n, random.Next(1, n + 1)).Gram(), Uniform(random, m, m).Gram() + Matrix.Identity(m));
            var sources = Enumerable.Range(0, sizes.Length)
                .Where(j => j != i && random.NextDouble() < 2.0 / sizes.Length)
                .ToList();
            return new Subsystem(
                $"s{i}", own, sources.ConvertAll(j => new Coupling($"s{j}", Uniform(random, n, sizes[j], 0.3))));
        })]);
    }

    /// <summary>
    /// The same plant with each state, output and input in units up to 1000 times larger or smaller, and time up to
    /// 3600. Its costs are unchanged.
    /// </summary>
    public static Plant InOtherUnits(Plant plant, int seed)
    {
        var random = new Random(seed);
        double time = Math.Pow(3600, 2 * random.NextDouble() - 1);
        var states = plant.Subsystems.ToDictionary(s => s.Id, s => Units(s.States));
        return plant with
        {
            Subsystems = [.. plant.Subsystems.Select(s =>
            {
                var t = states[s.Id];
                var u = Units(s.Inputs);
                var own = s.Own.Map(model => new Dynamics(
                    time * t.To * model.A * t.Back,
                    time * t.To * model.B * u.Back,
                    Math.Sqrt(time) * t.To * model.M,
                    t.Back.Congruence(model.Q),
                    u.Back.Congruence(model.R)));
                return s with
                {
                    Own = own,
                    Incoming = [.. s.Incoming.Select(c => c with { A = time * t.To * c.A * states[c.From].Back })],
                    Outputs = s.Outputs is { } outputs ? Converted(outputs, t.Back) : null,
                };
            })],
        };

        Outputs Converted(Outputs outputs, Matrix stateBack)
        {
            var to = Units(outputs.C.Rows).To;
            return new Outputs(to * outputs.C * stateBack, outputs.V is { } v ? 1 / time * to.Congruence(v) : null, []);
        }

        (Matrix To, Matrix Back) Units(int count)
        {
            double[] factors = [.. Enumerable.Range(0, count).Select(_ => Math.Pow(1000, 2 * random.NextDouble() - 1))];
            return (Matrix.Diagonal(factors), Matrix.Diagonal(Array.ConvertAll(factors, factor => 1 / factor)));
        }
    }

    /// <summary>
    /// The same plant in states z, where x = Tz and the first two columns of T differ by 1/condition.
    /// </summary>
    public static Plant Skewed(Plant plant, double condition)
    {
        var bases = plant.Subsystems.ToDictionary(s => s.Id, s => Basis(s.States));
        return plant.WithEach(s =>
        {
            var back = bases[s.Id].Inverse() ?? throw new ArgumentOutOfRangeException(nameof(condition));
            return s with
            {
                Own = s.Own.Map(model => Straightening.Changed(model, bases[s.Id], back)),
                Incoming = [.. s.Incoming.Select(c => c with { A = back * c.A * bases[c.From] })],
            };
        });

        Matrix Basis(int states) => states < 2
            ? Matrix.Identity(states)
            : Matrix.Identity(states).AddBlock(0, 0, Matrix.FromRows([0, 1], [1, 1 / condition]));
    }

    public static Plant With(this Plant plant, int index, Func<Subsystem, Subsystem> change) =>
        plant with { Subsystems = [.. plant.Subsystems.Select((s, i) => i == index ? change(s) : s)] };

    public static Plant WithWeights(this Plant plant, double factor) => plant with
    {
        Subsystems = [.. plant.Subsystems.Select(s => s with { Own = s.Own with { Q = factor * s.Own.Q } })],
    };
}
