using Chorus.Analysis.Runs;
using Chorus.Model;

namespace Chorus.Control;

/// <summary>
/// Proven gains, to be stepped in your own loop. States and inputs are deviations from the operating point, in the
/// model's units. It has no limits, trips or safe outputs: those are yours to add.
/// </summary>
public sealed class Controller
{
    private readonly Part[] parts;

    private Controller(Part[] parts, double periodSeconds, double maxSampleAgeSeconds)
    {
        this.parts = parts;
        States = parts.Sum(part => part.States);
        Inputs = parts.Sum(part => part.Inputs);
        PeriodSeconds = periodSeconds;
        MaxSampleAgeSeconds = maxSampleAgeSeconds;
    }

    /// <summary>How many states a step takes.</summary>
    public int States { get; }

    /// <summary>How many inputs a step gives.</summary>
    public int Inputs { get; }

    /// <summary>The time between steps that it was made for.</summary>
    public double PeriodSeconds { get; }

    /// <summary>The proof holds while your period plus all of your latency stays within this.</summary>
    public double MaxSampleAgeSeconds { get; }

    /// <summary>Proves a design on its plant, whatever the design says of itself, and makes its controller.</summary>
    /// <param name="periodSeconds">The time between your calls of <see cref="Step"/>.</param>
    /// <exception cref="BadInputException">The design is for another plant, or the period is not positive.</exception>
    /// <exception cref="RefusedException">The gains have no proof, or none for so long a period.</exception>
    public static Controller Create(
        Plant plant, Design design, double periodSeconds, CancellationToken cancellationToken = default) =>
        Prove(plant, design, _ => periodSeconds, cancellationToken);

    /// <summary>The part for one subsystem, which needs only that subsystem's states.</summary>
    /// <exception cref="BadInputException">There is no such subsystem.</exception>
    public Controller ForSubsystem(string subsystemId)
    {
        ArgumentNullException.ThrowIfNull(subsystemId);
        var part = Array.Find(parts, candidate => candidate.Id == subsystemId)
            ?? throw new BadInputException($"The controller has no subsystem {Wording.Quote(subsystemId)}.");
        return new Controller([part], PeriodSeconds, MaxSampleAgeSeconds);
    }

    /// <summary>Computes the inputs for one sample, and allocates nothing. One thread at a time may call it.</summary>
    /// <param name="states">The sample, of <see cref="States"/> numbers.</param>
    /// <param name="inputs">Takes <see cref="Inputs"/> numbers, to be held until the next step.</param>
    /// <exception cref="BadInputException">
    /// A state is NaN or infinite; the inputs are then left as they were.
    /// </exception>
    public void Step(ReadOnlySpan<double> states, Span<double> inputs)
    {
        RequireFit(states, inputs);
        foreach (var part in parts)
        {
            for (int i = 0; i < part.Inputs; i++)
            {
                inputs[i] = part.Law.Output(i, states[..part.States]);
            }

            states = states[part.States..];
            inputs = inputs[part.Inputs..];
        }
    }

    /// <param name="periodFor">Chooses the period, given the proven sample age.</param>
    internal static Controller Prove(
        Plant plant, Design design, Func<double, double> periodFor, CancellationToken cancel)
    {
        ArgumentNullException.ThrowIfNull(plant);
        ArgumentNullException.ThrowIfNull(design);

        // An age that the design states is only tried first; it is proven like any other.
        double age = Boundary.Call(() => InProcess.ProvenAge(plant.Inner, design.Inner, trustFile: true, null, cancel));
        double period = periodFor(age);
        if (!(period > 0))
        {
            throw new BadInputException($"The period must be above zero, but is {period} s.");
        }

        if (period > age)
        {
            throw new RefusedException(
                $"A period of {period} s is too long: the gains are proven only for samples up to "
                + $"{Wording.Time(age)} old.");
        }

        var subsystems = plant.Inner.Subsystems;
        var laws = design.Inner.LawsFor(subsystems);
        Part[] parts = [.. subsystems.Zip(laws, (s, law) => new Part(s.Id, s.States, s.Inputs, law))];
        return new Controller(parts, period, age);
    }

    private void RequireFit(ReadOnlySpan<double> states, ReadOnlySpan<double> inputs)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(states.Length, States);
        ArgumentOutOfRangeException.ThrowIfNotEqual(inputs.Length, Inputs);
        if (states.Overlaps(inputs))
        {
            throw new ArgumentException("The inputs must not share memory with the states.", nameof(inputs));
        }

        for (int i = 0; i < states.Length; i++)
        {
            if (!double.IsFinite(states[i]))
            {
                throw new BadInputException($"states[{i}] is {states[i]}.");
            }
        }
    }

    /// <summary>One subsystem's law, and its share of the two vectors.</summary>
    private sealed record Part(string Id, int States, int Inputs, ControlLaw Law);
}
