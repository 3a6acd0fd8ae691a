using Chorus.Analysis.Runs;
using Chorus.Methods.Loops;
using Chorus.Model;

namespace Chorus.Control;

/// <summary>
/// A proven controller, to be stepped in your own loop. Readings and inputs are deviations from the operating point,
/// in the model's units. It has no limits, trips or safe outputs: those are yours to add.
/// </summary>
/// <remarks>Observers and integrals have a state, so one thread at a time may use it, once in each period.</remarks>
public sealed class Controller
{
    private readonly Part[] parts;
    private readonly RunningLaw[] laws;
    private bool hasStarted;

    private Controller(Part[] parts, double periodSeconds, double maxSampleAgeSeconds)
    {
        this.parts = parts;
        laws = Array.ConvertAll(parts, part => new RunningLaw(part.Law, part.Subsystem, periodSeconds));
        Readings = parts.Sum(part => part.Law.Readings);
        Inputs = parts.Sum(part => part.Law.Inputs);
        PeriodSeconds = periodSeconds;
        MaxSampleAgeSeconds = maxSampleAgeSeconds;
    }

    /// <summary>
    /// How many numbers a step takes: each subsystem's outputs if it has any, and otherwise its states.
    /// </summary>
    public int Readings { get; }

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

    /// <summary>A new controller for one subsystem, which needs only that subsystem's readings.</summary>
    /// <exception cref="BadInputException">There is no such subsystem.</exception>
    public Controller ForSubsystem(string subsystemId)
    {
        ArgumentNullException.ThrowIfNull(subsystemId);
        var part = Array.Find(parts, candidate => candidate.Subsystem.Id == subsystemId)
            ?? throw new BadInputException($"The controller has no subsystem {Wording.Quote(subsystemId)}.");
        return new Controller([part], PeriodSeconds, MaxSampleAgeSeconds);
    }

    /// <summary>Computes the inputs for one sample, and allocates nothing.</summary>
    /// <param name="readings">The sample, of <see cref="Readings"/> numbers.</param>
    /// <param name="inputs">Takes <see cref="Inputs"/> numbers, to be held until the next step.</param>
    /// <exception cref="BadInputException">
    /// A reading is NaN or infinite; the inputs and the controller are then left as they were.
    /// </exception>
    public void Step(ReadOnlySpan<double> readings, Span<double> inputs)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(inputs.Length, Inputs);
        RequireFinite(readings, Readings, nameof(readings));
        if (readings.Overlaps(inputs))
        {
            throw new ArgumentException("The inputs must not share memory with the readings.", nameof(inputs));
        }

        foreach (var law in laws)
        {
            var own = readings[..(law.Signals.Length - law.State.Length)];
            if (hasStarted)
            {
                law.Advance(own, PeriodSeconds);
            }
            else
            {
                law.Start(own);
            }

            for (int i = 0; i < law.Gains.Rows; i++)
            {
                inputs[i] = law.Output(i);
                law.NoteApplied(i, inputs[i], cutOff: 0);
            }

            readings = readings[own.Length..];
            inputs = inputs[law.Gains.Rows..];
        }

        hasStarted = true;
    }

    /// <summary>
    /// Says what you really applied after limiting the last step's inputs, so that no observer or integral winds up.
    /// </summary>
    /// <exception cref="BadInputException">An input is NaN or infinite.</exception>
    public void NoteApplied(ReadOnlySpan<double> inputs)
    {
        RequireFinite(inputs, Inputs, nameof(inputs));
        foreach (var law in laws)
        {
            for (int i = 0; i < law.Gains.Rows; i++)
            {
                law.NoteApplied(i, inputs[i], cutOff: law.Output(i) - inputs[i]);
            }

            inputs = inputs[law.Gains.Rows..];
        }
    }

    /// <summary>
    /// Makes the next step a first one, in which observers start from the readings and integrals from zero.
    /// </summary>
    public void Reset() => hasStarted = false;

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
        Part[] parts = [.. subsystems.Zip(design.Inner.LawsFor(subsystems), (s, law) => new Part(s, law))];
        return new Controller(parts, period, age);
    }

    private static void RequireFinite(ReadOnlySpan<double> values, int count, string name)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, count, name);
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                throw new BadInputException($"{name}[{i}] is {values[i]}.");
            }
        }
    }

    /// <summary>One subsystem and its law.</summary>
    private sealed record Part(Model.Subsystem Subsystem, ControlLaw Law);
}
