using Chorus.Analysis;

namespace Chorus.Hil.Simulators;

/// <summary>
/// The equations that the example plants are linearizations of, with the figures that their files give.
/// </summary>
public static class NonlinearExamples
{
    /// <summary>Null if an example has none.</summary>
    public static IPlantSimulator? Of(string example) => example switch
    {
        "pendulums" => new Equations(Pendulums),
        "tanks" or "lower-tanks" => new Equations(Tanks),
        _ => null,
    };

    /// <summary>
    /// Each cart has an angle, its rate, a position and a speed. The bobs are points on massless rods.
    /// </summary>
    internal static void Pendulums(double seconds, ReadOnlySpan<double> x, ReadOnlySpan<double> u, Span<double> rates)
    {
        const double Bob = 0.1;
        const double Length = 0.5;
        const double Gravity = 9.81;
        ReadOnlySpan<double> masses = [0.6, 0.8, 1];
        ReadOnlySpan<double> frictions = [1, 0.2, 1];
        ReadOnlySpan<double> springs = [0.2, 0.4];
        ReadOnlySpan<double> dampers = [0.4, 0.2];
        Span<double> forces = [u[0], u[1], u[2]];
        for (int i = 0; i < springs.Length; i++)
        {
            double pull = springs[i] * (x[4 * i + 6] - x[4 * i + 2]) + dampers[i] * (x[4 * i + 7] - x[4 * i + 3]);
            forces[i] += pull;
            forces[i + 1] -= pull;
        }

        for (int i = 0; i < masses.Length; i++)
        {
            var (sin, cos) = Math.SinCos(x[4 * i]);
            double rate = x[4 * i + 1];
            double speed = x[4 * i + 3];
            double fromRod = Bob * sin * (Length * rate * rate - Gravity * cos);
            double acceleration = (forces[i] - frictions[i] * speed + fromRod) / (masses[i] + Bob * sin * sin);
            rates[4 * i] = rate;
            rates[4 * i + 1] = (Gravity * sin - acceleration * cos) / Length;
            rates[4 * i + 2] = speed;
            rates[4 * i + 3] = acceleration;
        }
    }

    /// <summary>
    /// The levels are those of the tanks 1, 4, 2 and 3, which drain by Torricelli's law. The pumps cannot suck. Flows
    /// count from those at the published operating point, which is not quite an equilibrium.
    /// </summary>
    internal static void Tanks(double seconds, ReadOnlySpan<double> x, ReadOnlySpan<double> u, Span<double> rates)
    {
        const double RestingVolts = 3;
        double out1 = Outflow(0.071, 12.4, x[0]);
        double out4 = Outflow(0.057, 1.4, x[1]);
        double out2 = Outflow(0.057, 12.7, x[2]);
        double out3 = Outflow(0.071, 1.8, x[3]);
        double pump1 = 3.33 * Math.Max(u[0], -RestingVolts);
        double pump2 = 3.35 * Math.Max(u[1], -RestingVolts);
        rates[0] = (0.7 * pump1 + out3 - out1) / 28;
        rates[1] = (0.3 * pump1 - out4) / 32;
        rates[2] = (0.6 * pump2 + out4 - out2) / 32;
        rates[3] = (0.4 * pump2 - out3) / 28;

        static double Outflow(double outlet, double level, double rise) =>
            outlet * Math.Sqrt(2 * 981) * (Math.Sqrt(Math.Max(level + rise, 0)) - Math.Sqrt(level));
    }

    private sealed class Equations(Rates rates) : IPlantSimulator
    {
        private OdeIntegrator? integrator;

        public string Name => "its nonlinear equations";

        public double[]? OwnStart => null;

        public double[]? OutputsOf(int subsystem) => null;

        public void Advance(double[] states, double[] inputs, double seconds)
        {
            integrator ??= new OdeIntegrator(rates, states);
            states.CopyTo(integrator.States, 0);
            integrator.Advance(inputs, seconds);
            integrator.States.CopyTo(states, 0);
        }
    }
}
