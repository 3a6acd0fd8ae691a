using System.Numerics;
using Chorus.Model;

namespace Chorus.Analysis.Robustness;

/// <summary>The margins of one input, with its loop broken at the plant and all other loops closed.</summary>
/// <param name="LeastGain">The loop is stable while the input's gain is multiplied by more than this.</param>
/// <param name="MostGain">And by less than this, which may be infinite.</param>
/// <param name="PhaseDegrees">Infinite if the loop's gain never reaches one, as is the delay.</param>
public sealed record InputMargins(
    string Subsystem, string Input, double LeastGain, double MostGain, double PhaseDegrees, double DelaySeconds)
{
    /// <summary>No pole reaches the axis as the gain falls all the way to zero.</summary>
    internal bool HoldsWithoutIt { get; init; }
}

/// <summary>
/// Finds the margins from T = L/(1 + L), whose poles are those of the closed loop and so are known. |L| = 1 where
/// Re T = ½; and where T is real, a factor of 1 − 1/T on the gain puts a pole on the axis.
/// </summary>
internal static class Margins
{
    private const int PointsPerDecade = 40;

    /// <summary>The grid reaches this far beyond the slowest and the fastest pole.</summary>
    private const double Reach = 1e3;

    /// <summary>A pole with less damping turns T faster than the grid would see.</summary>
    private const double LightDamping = 0.1;

    /// <summary>T is nearly straight between two points of the grid, so a few steps find a crossing.</summary>
    private const int SecantSteps = 4;

    /// <summary>A factor nearer than this to zero or to infinity is rounding.</summary>
    private const double Negligible = 1e-9;

    /// <summary>A factor that is nearer than this to zero leaves a pole too near the axis to tell.</summary>
    private const double NearZero = 1e-4;

    /// <summary>Where to look around such a pole, in units of its real part.</summary>
    private static readonly double[] AroundPole = [-3, -1, -0.3, 0.3, 1, 3];

    /// <param name="poles">Of the loop, which must be stable.</param>
    public static InputMargins[] Of(WholeLoop loop, Complex[] poles, Action<string> progress)
    {
        var response = new FrequencyResponse(loop.Closed, loop.Model.B, loop.K);
        int[] inputs = loop.PlantInputs;
        double[] grid = Grid(poles);
        var samples = Array.ConvertAll(grid, frequency =>
        {
            progress($"margins at {frequency:G3} rad/s");
            return response.At(frequency, inputs);
        });

        var names =
            loop.Plant.Subsystems.SelectMany(s => Enumerable.Range(0, s.Inputs).Select(i => (s.Id, s.Input(i).Name)));
        return [.. names.Select((name, c) => OfInput(name.Id, name.Name, c))];

        InputMargins OfInput(string id, string name, int c)
        {
            progress($"margins of {Wording.Printable(id)}");
            var curve = new Curve(grid, Array.ConvertAll(samples, all => all[c]), w => response.At(w, inputs[c])[0]);
            double[] factors =
                [.. curve.Zeros(t => t.Imaginary).Prepend(0).Select(frequency => 1 - 1 / curve.At(frequency).Real)];
            double[] crossovers = [.. curve.Zeros(t => t.Real - 0.5)];
            double[] lags = Array.ConvertAll(crossovers, frequency => LagToMinusOne(curve.At(frequency)));
            return new InputMargins(
                id,
                name,
                LeastGain: factors.Where(factor => factor is > Negligible and < 1).Append(0).Max(),
                MostGain: Least(factors.Where(factor => factor is > 1 and < 1 / Negligible)),
                PhaseDegrees: double.RadiansToDegrees(Least(lags.Select(lag => Math.Min(lag, Math.Tau - lag)))),
                DelaySeconds: Least(lags.Zip(crossovers, (lag, frequency) => lag / frequency)))
            {
                HoldsWithoutIt = !factors.Any(factor => factor is > -NearZero and < 1),
            };
        }
    }

    private static double Least(IEnumerable<double> values) => values.Append(double.PositiveInfinity).Min();

    /// <summary>The phase lag, from 0 to 2π, that turns L into −1.</summary>
    private static double LagToMinusOne(Complex t) => (t / (1 - t)).Phase + Math.PI;

    private static double[] Grid(Complex[] poles)
    {
        double lowest = Math.Log10(poles.Min(pole => pole.Magnitude) / Reach);
        double highest = Math.Log10(poles.Max(pole => pole.Magnitude) * Reach);
        var even = Enumerable.Range(0, (int)(PointsPerDecade * (highest - lowest)) + 2)
            .Select(i => Math.Pow(10, lowest + (double)i / PointsPerDecade));
        var nearPoles =
            from pole in poles
            where -pole.Real < LightDamping * pole.Imaginary
            from offset in AroundPole
            select pole.Imaginary + offset * pole.Real;
        return [.. even.Concat(nearPoles).Order()];
    }

    /// <summary>One input's T, on the grid and anywhere else.</summary>
    private sealed record Curve(double[] Grid, Complex[] OnGrid, Func<double, Complex> At)
    {
        /// <summary>The frequencies at which a function of T changes its sign.</summary>
        public IEnumerable<double> Zeros(Func<Complex, double> function)
        {
            for (int i = 1; i < Grid.Length; i++)
            {
                double before = function(OnGrid[i - 1]);
                if (before * function(OnGrid[i]) < 0)
                {
                    yield return Zero(function, (Grid[i - 1], before), (Grid[i], function(OnGrid[i])));
                }
            }
        }

        /// <summary>By false position between two points of opposite sign.</summary>
        private double Zero(Func<Complex, double> function, (double X, double Y) low, (double X, double Y) high)
        {
            for (int i = 0; i < SecantSteps; i++)
            {
                double x = Between();
                double y = function(At(x));
                if (y * low.Y > 0)
                {
                    low = (x, y);
                }
                else
                {
                    high = (x, y);
                }
            }

            return Between();

            double Between() => low.X + (high.X - low.X) * low.Y / (low.Y - high.Y);
        }
    }
}
