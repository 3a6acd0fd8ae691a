using Chorus.Model;
using MathNet.Numerics.LinearAlgebra;

namespace Chorus.Control;

/// <summary>How a rehearsal ended.</summary>
public enum RehearsalOutcome
{
    /// <summary>A state had not died away by the end. Look at the record: it may be slow, disturbed or lost.</summary>
    Unsettled,

    /// <summary>For the last tenth of the run, every state stayed within 5% of the largest that it had been.</summary>
    Settled,

    /// <summary>A state became NaN or grew past 1e50, which ended the run.</summary>
    Diverged,
}

/// <summary>The record of a design's <see cref="Controller"/> in a closed loop with your own simulator.</summary>
public sealed class Rehearsal
{
    private const double SettledShare = 0.05;
    private const int SamplesWithinAge = 5;
    private const int LeastSamples = 100;
    private const int Reports = 100;

    private Rehearsal(Plant plant, double periodSeconds, Matrix<double> states, Matrix<double> inputs, bool diverged)
    {
        PeriodSeconds = periodSeconds;
        States = states;
        Inputs = inputs;
        Cost = diverged ? double.PositiveInfinity : periodSeconds * SumOfCosts(plant);
        Outcome = diverged ? RehearsalOutcome.Diverged : Judge(states);
    }

    /// <summary>How it ended.</summary>
    public RehearsalOutcome Outcome { get; }

    /// <summary>The time between two rows of the record.</summary>
    public double PeriodSeconds { get; }

    /// <summary>A row for each sample, from time zero, and a column for each state of the plant.</summary>
    public Matrix<double> States { get; }

    /// <summary>The inputs that were held from each sample to the next.</summary>
    public Matrix<double> Inputs { get; }

    /// <summary>The integral of x'Qx + u'Ru over the run, from its samples.</summary>
    public double Cost { get; }

    /// <summary>Proves a design as <see cref="Controller.Create"/> does, and runs it against a simulator.</summary>
    /// <exception cref="BadInputException">The design is for another plant, or an option is out of range.</exception>
    /// <exception cref="RefusedException">The gains have no proof, or none for so long a period.</exception>
    public static Rehearsal Run(
        Plant plant,
        Design design,
        ISimulator simulator,
        RehearsalOptions? options = null,
        IProgress<ProgressReport>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(simulator);
        options ??= new RehearsalOptions();
        if (!(options.Seconds > 0))
        {
            throw new BadInputException($"{nameof(options.Seconds)} must be above zero, but is {options.Seconds}.");
        }

        var controller = Controller.Prove(plant, design, age => Period(options, age), cancellationToken);
        int samples = Samples(options, plant, controller.PeriodSeconds);
        var states = Matrix<double>.Build.Dense(samples, plant.States);
        var inputs = Matrix<double>.Build.Dense(samples, controller.Inputs);
        var x = new double[plant.States];
        var y = new double[controller.Readings];
        var sensing = plant.Inner.Subsystems.Select(subsystem => subsystem.Sensing).ToList();
        var u = new double[controller.Inputs];
        for (int sample = 0; sample < samples; sample++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (sample % Math.Max(1, samples / Reports) == 0)
            {
                progress?.Report(new ProgressReport($"t = {Wording.Time(sample * controller.PeriodSeconds)}"));
            }

            simulator.Read(x);
            if (!Array.TrueForAll(x, value => Math.Abs(value) <= Limits.Magnitude))
            {
                return new Rehearsal(
                    plant, controller.PeriodSeconds, Rows(states, sample), Rows(inputs, sample), diverged: true);
            }

            Sense(sensing, x, y);
            controller.Step(y, u);
            states.SetRow(sample, x);
            inputs.SetRow(sample, u);
            simulator.Advance(u, controller.PeriodSeconds);
        }

        return new Rehearsal(plant, controller.PeriodSeconds, states, inputs, diverged: false);
    }

    /// <summary>As <see cref="Run"/>, on differential equations that this library integrates.</summary>
    /// <param name="initialStates">One for each state of the plant.</param>
    /// <exception cref="BadInputException">The design is for another plant, or an option is out of range.</exception>
    /// <exception cref="RefusedException">The gains have no proof, or none for so long a period.</exception>
    public static Rehearsal Integrate(
        Plant plant,
        Design design,
        PlantDynamics dynamics,
        ReadOnlySpan<double> initialStates,
        RehearsalOptions? options = null,
        IProgress<ProgressReport>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(plant);
        ArgumentNullException.ThrowIfNull(dynamics);
        double[] start = [.. initialStates];
        if (start.Length != plant.States || !Array.TrueForAll(start, double.IsFinite))
        {
            throw new BadInputException($"{nameof(initialStates)} must be {plant.States} finite numbers.");
        }

        return Run(plant, design, new OdeSimulator(dynamics, start), options, progress, cancellationToken);
    }

    private static double Period(RehearsalOptions options, double provenAge) =>
        options.PeriodSeconds ?? Math.Min(provenAge / SamplesWithinAge, options.Seconds / LeastSamples);

    /// <summary>y = Cx for each subsystem.</summary>
    private static void Sense(List<Numerics.Algebra.Matrix> sensing, ReadOnlySpan<double> x, Span<double> y)
    {
        foreach (var c in sensing)
        {
            for (int i = 0; i < c.Rows; i++)
            {
                y[i] = Numerics.Algebra.Kernels.Dot(c.Row(i), x[..c.Columns]);
            }

            x = x[c.Columns..];
            y = y[c.Rows..];
        }
    }

    private static int Samples(RehearsalOptions options, Plant plant, double periodSeconds)
    {
        double samples = Math.Max(1, Math.Round(options.Seconds / periodSeconds));
        if (samples * (plant.States + plant.Inputs) > Limits.MatrixEntries)
        {
            throw new BadInputException(
                $"{options.Seconds} s at a period of {Wording.Time(periodSeconds)} would record more than "
                + $"{Limits.MatrixEntries} numbers. Run for a shorter time.");
        }

        return (int)samples;
    }

    private static Matrix<double> Rows(Matrix<double> record, int count) =>
        Matrix<double>.Build.Dense(count, record.ColumnCount, (row, column) => record[row, column]);

    private static RehearsalOutcome Judge(Matrix<double> states)
    {
        int tail = Math.Max(1, states.RowCount / 10);
        foreach (var state in states.EnumerateColumns())
        {
            double atTheEnd = state.SubVector(state.Count - tail, tail).AbsoluteMaximum();
            if (atTheEnd > SettledShare * state.AbsoluteMaximum())
            {
                return RehearsalOutcome.Unsettled;
            }
        }

        return RehearsalOutcome.Settled;
    }

    /// <summary>Σ v'Wv over the record, where v is the columns from <paramref name="first"/> on.</summary>
    private static double SumOfSquares(Matrix<double> record, int first, Numerics.Algebra.Matrix weight)
    {
        double sum = 0;
        for (int i = 0; i < weight.Rows; i++)
        {
            var column = record.Column(first + i);
            for (int j = 0; j < weight.Columns; j++)
            {
                sum += weight[i, j] * column.DotProduct(record.Column(first + j));
            }
        }

        return sum;
    }

    private double SumOfCosts(Plant plant)
    {
        double sum = 0;
        int firstState = 0;
        int firstInput = 0;
        foreach (var subsystem in plant.Inner.Subsystems)
        {
            sum += SumOfSquares(States, firstState, subsystem.Own.Q);
            sum += SumOfSquares(Inputs, firstInput, subsystem.Own.R);
            firstState += subsystem.States;
            firstInput += subsystem.Inputs;
        }

        return sum;
    }
}
