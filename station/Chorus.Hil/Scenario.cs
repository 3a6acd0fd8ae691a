using Chorus.Analysis;
using Chorus.Hil.Simulators;
using Chorus.Model;

namespace Chorus.Hil;

/// <summary>What to rehearse: a plant under given gains.</summary>
/// <param name="Gains">In the plant's order and the user's units.</param>
/// <param name="Spread">
/// A typical size of each state, in the user's units, from which the initial state is drawn.
/// </param>
public sealed record Scenario(WholeModel Model, ControlLaw[] Gains, double[] Spread, double RateHz, double Seconds)
{
    private const double MostTicks = 2e9;

    public bool Lockstep { get; init; }

    /// <summary>Null for the linear model.</summary>
    public IPlantSimulator? Simulator { get; init; }

    /// <summary>
    /// A board that stops driving does not end the run: its subsystem is held at the operating point, as by a
    /// hand, until it drives again. A simulator with a state of its own cannot be held, and only stands still
    /// while no board drives.
    /// </summary>
    public bool Pauses { get; init; }

    /// <summary>Of the ideal loop, in seconds.</summary>
    public double ProvenAge { get; init; } = double.MaxValue;

    /// <summary>Boards with ideal I/O trip this many typical sizes from the operating point; null for never.</summary>
    public double? Envelope { get; init; }

    public int Seed { get; init; } = 1;

    /// <summary>The disturbance's amplitude, relative to the unit white noise of the design; zero for none.</summary>
    public double Noise { get; init; } = 1;

    /// <summary>Multiplies the initial state.</summary>
    public double Initial { get; init; } = 1;

    /// <summary>States that start at zero, because a board derives them.</summary>
    public IReadOnlySet<int> StartAtZero { get; init; } = new HashSet<int>();

    public TextWriter? Trace { get; init; }

    public long Ticks
    {
        get
        {
            double ticks = Seconds * RateHz;
            if (!(ticks <= MostTicks))
            {
                throw ChorusException.BadInput($"{Seconds} s at {RateHz} Hz is more than {MostTicks} ticks.");
            }

            return Math.Max(1, (long)Math.Round(ticks));
        }
    }
}
