using Chorus.Analysis;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Simulation;

/// <summary>
/// Physical plants of any size, from stated parameters and a seed. The paper's chains are
/// <see cref="Analysis.RandomChain"/>.
/// </summary>
internal static class PlantFamilies
{
    private const double SpringDamping = 0.1;

    private const double GravityCmPerSecondSquared = 981;

    // The quadruple-tank process at its minimum-phase setting, from K. H. Johansson, IEEE Transactions on Control
    // Systems Technology 8(3), 2000, doi 10.1109/87.845876. Its two sides alternate round a ring.
    private const double LeastValveSplit = 0.6;
    private const double MostValveSplit = 0.7;

    private static readonly TankSide[] Sides =
    [
        new(TankCm2: 28, OutletCm2: 0.071, PumpCm3PerVoltSecond: 3.33),
        new(TankCm2: 32, OutletCm2: 0.057, PumpCm3PerVoltSecond: 3.35),
    ];

    /// <summary>
    /// Masses joined to their four neighbours, or at the edge to a frame, by unit springs, with a damping of 0.1. The
    /// states are position and velocity, the input and the disturbance are forces, and Q and R are I.
    /// </summary>
    /// <param name="massSpread">Each mass is drawn from 1 ± this; with zero the seed has no effect.</param>
    public static Plant SpringGrid(int rows, int columns, int seed, double massSpread = 0.2)
    {
        var random = new Random(seed);
        var subsystems = new List<Subsystem>();
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                double mass = Between(random, 1 - massSpread, 1 + massSpread);
                var a = Matrix.FromRows([0, 1], [-4 / mass, -SpringDamping / mass]);
                var force = Matrix.FromRows([0], [1 / mass]);
                var pull = Matrix.FromRows([0, 0], [1 / mass, 0]);
                (int Row, int Column)[] around =
                    [(row - 1, column), (row, column - 1), (row, column + 1), (row + 1, column)];
                var springs = around
                    .Where(at => at.Row >= 0 && at.Row < rows && at.Column >= 0 && at.Column < columns)
                    .Select(at => new Coupling($"m{at.Row}_{at.Column}", pull));

                var own = new Dynamics(a, force, force, Matrix.Identity(2), Matrix.Identity(1));
                subsystems.Add(new Subsystem($"m{row}_{column}", own, [.. springs]));
            }
        }

        return new Plant($"spring grid {rows}x{columns}, seed {seed}", subsystems);
    }

    /// <summary>The subsystems of a random chain around one hub, with couplings that are weaker by √n.</summary>
    public static Plant Star(int count, int seed)
    {
        var random = new Random(seed);
        var own = RandomChain.Draw(1, seed).Subsystems[0].Own;
        double size = 0.5 / Math.Sqrt(count);
        string[] rays = [.. Enumerable.Range(1, count - 1).Select(i => $"n{i}")];
        var hub = new Subsystem("hub", own, Array.ConvertAll(rays, Draw));
        return new Plant($"star of {count}", [hub, .. rays.Select(id => new Subsystem(id, own, [Draw("hub")]))]);

        Coupling Draw(string from) => new(from, Plants.Uniform(random, 2, 2, size));
    }

    /// <summary>
    /// A plant that a known decentralized gain stabilizes. The closed loop is a damped rotation in coordinates that mix
    /// all subsystems, so it often has no block-diagonal certificate.
    /// </summary>
    public static Plant AroundAGain(int seed)
    {
        var random = new Random(seed);
        int[] sizes = [.. Enumerable.Range(0, random.Next(2, 5)).Select(_ => random.Next(1, 4))];
        int[] first = [.. sizes.Select((_, i) => sizes[..i].Sum())];
        int n = sizes.Sum();
        var spin = Plants.Uniform(random, n, n, 2);
        var energy = (1.0 / n * Plants.Uniform(random, n, n, 2).Gram()).PlusIdentity(0.05);
        var closed = (spin - spin.Transposed()).PlusIdentity(-0.3) * energy;
        return new Plant($"around a gain, seed {seed}", [.. sizes.Select(Draw)]);

        Subsystem Draw(int states, int i)
        {
            var b = Plants.Uniform(random, states, 1, 2);
            var a = Block(i, i) + b * Plants.Uniform(random, 1, states, 2);
            var own = new Dynamics(a, b, Matrix.Identity(states), Matrix.Identity(states), Matrix.Identity(1));
            var others = Enumerable.Range(0, sizes.Length).Where(j => j != i);
            return new Subsystem($"s{i}", own, [.. others.Select(j => new Coupling($"s{j}", Block(i, j)))]);
        }

        Matrix Block(int i, int j) => closed.Block(first[i], first[j], sizes[i], sizes[j]);
    }

    /// <summary>
    /// Power areas in a ring, each with its rotor's angle and speed, its turbine's power and its governor's valve, in
    /// per unit. The sizes are those of textbook load-frequency models.
    /// </summary>
    public static Plant FrequencyRing(int areas)
    {
        const double TieLine = 2;
        const double Damping = 0.8;
        const double Droop = 0.05;
        return new Plant("ring of frequency areas", [.. Enumerable.Range(0, areas).Select(Area)]);

        Subsystem Area(int i)
        {
            double inertia = 16 + 2 * (i % 5);
            double turbineSeconds = 0.3 + 0.1 * (i % 4);
            double governorSeconds = 0.1 + 0.05 * (i % 3);
            var a = Matrix.FromRows(
                [0, 1, 0, 0],
                [-2 * TieLine / inertia, -Damping / inertia, 1 / inertia, 0],
                [0, 0, -1 / turbineSeconds, 1 / turbineSeconds],
                [0, -1 / (Droop * governorSeconds), 0, -1 / governorSeconds]);
            var b = new Matrix(4, 1, [0, 0, 0, 1 / governorSeconds]);
            var load = new Matrix(4, 1, [0, -1 / inertia, 0, 0]);
            var tie = Matrix.FromRows([TieLine / inertia]).Placed(1, 0, 4, 4);
            return new Subsystem(
                Id(i),
                new Dynamics(a, b, load, Matrix.Diagonal([100, 1, 1, 1]), Matrix.Identity(1)),
                [new Coupling(Id(i + 1), tie), new Coupling(Id(i + areas - 1), tie)]);
        }

        string Id(int i) => $"area{i % areas + 1}";
    }

    /// <summary>
    /// Johansson's tanks, extended to a directed ring with integral action after Pedroso and Batista,
    /// doi 10.1002/rnc.5772. Each pump feeds its own lower tank, and an upper tank that drains into the next lower one.
    /// The states are those two levels in cm and the integral of the lower one; the input is in volts; the disturbances
    /// are inflows in cm³/s. The seed draws each valve's split, and each pump's steady voltage from 2.5 to 3.5 V.
    /// </summary>
    /// <param name="pumps">At least two.</param>
    public static Plant TankRing(int pumps, int seed)
    {
        var random = new Random(seed);
        var ring = new Pump[pumps];
        for (int i = 0; i < pumps; i++)
        {
            double split = Between(random, LeastValveSplit, MostValveSplit);
            double volts = Between(random, 2.5, 3.5);
            ring[i] = new Pump($"pump{i + 1}", Sides[i % 2], split, volts);
        }

        var subsystems = ring.Select((pump, i) => Tanks(ring[(i + pumps - 1) % pumps], pump, ring[(i + 1) % pumps]));
        return new Plant($"tank ring of {pumps}, seed {seed}", [.. subsystems]);
    }

    /// <summary>One pump's two tanks, linearized at the levels that the steady flows give.</summary>
    private static Subsystem Tanks(Pump previous, Pump pump, Pump next)
    {
        // An upper tank is built like the lower one beneath it.
        var lower = pump.Side;
        var upper = next.Side;
        double lowerRate = lower.DrainRate(pump.LowerFlow + previous.UpperFlow);
        double upperRate = upper.DrainRate(pump.UpperFlow);
        double inflowRate = lower.DrainRate(previous.UpperFlow);
        double flowPerVolt = pump.Side.PumpCm3PerVoltSecond;

        var a = Matrix.FromRows([-lowerRate, 0, 0], [0, -upperRate, 0], [1, 0, 0]);
        var m = Matrix.FromRows([1 / lower.TankCm2, 0], [0, 1 / upper.TankCm2], [0, 0]);
        var b = m * Matrix.FromRows([pump.Split * flowPerVolt], [(1 - pump.Split) * flowPerVolt]);
        var inflow = Matrix.FromRows([0, inflowRate, 0], [0, 0, 0], [0, 0, 0]);

        // The weights are those of the N-tank example in the DECENTER toolbox.
        var own = new Dynamics(a, b, m, Matrix.Diagonal([20, 0, 0.05]), Matrix.Identity(1));
        return new Subsystem(pump.Id, own, [new Coupling(previous.Id, inflow)]);
    }

    private static double Between(Random random, double least, double most) =>
        least + (most - least) * random.NextDouble();

    /// <summary>The tanks and the pump on one side of the quadruple-tank process.</summary>
    private sealed record TankSide(double TankCm2, double OutletCm2, double PumpCm3PerVoltSecond)
    {
        /// <summary>Per second. The outflow is q = a√(2gh), so the level decays at (dq/dh)/A = a²g/(qA).</summary>
        public double DrainRate(double flowCm3PerSecond) =>
            OutletCm2 * OutletCm2 * GravityCmPerSecondSquared / (flowCm3PerSecond * TankCm2);
    }

    /// <summary>A pump at its steady voltage, with flows in cm³/s.</summary>
    /// <param name="Split">The share of its flow that its valve sends to the lower tank.</param>
    private sealed record Pump(string Id, TankSide Side, double Split, double Volts)
    {
        public double LowerFlow => Split * Side.PumpCm3PerVoltSecond * Volts;

        public double UpperFlow => (1 - Split) * Side.PumpCm3PerVoltSecond * Volts;
    }
}
