using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Identification;

/// <summary>
/// Fits a subsystem whose states are recorded, one row of [A B] and its couplings at a time, within the model's zeros:
/// Δx = A∫x + B∫u + c·Δt, over windows. Short windows drown in sensor noise and long ones lose the excitation, so it
/// tries lengths that double, and takes for each row the one with the smallest errors.
/// </summary>
internal sealed class StateFit
{
    /// <summary>An entry is kept as it is if its standard error is above this share of its size.</summary>
    private const double LargestError = 0.25;

    /// <summary>
    /// Or if its instruments are weaker than this (Sanderson and Windmeijer's conditional F), as under feedback alone.
    /// A standard error then means nothing.
    /// </summary>
    private const double LeastStrength = 10;

    private readonly Subsystem subsystem;

    /// <summary>The constant, and then every signal that moves the subsystem by its model.</summary>
    private readonly List<Term> terms = [];
    private readonly List<Moments> windows = [];

    private StateFit(Subsystem subsystem) => this.subsystem = subsystem;

    /// <summary>The fitted copy of the subsystem; null if a signal that moves it is not recorded.</summary>
    /// <param name="parameters">Receives the entries.</param>
    public static Subsystem? Of(Samples samples, Subsystem model, List<Parameter> parameters)
    {
        var fit = new StateFit(model with
        {
            Own = model.Own with { A = model.Own.A.Copy(), B = model.Own.B.Copy() },
            Incoming = [.. model.Incoming.Select(coupling => coupling with { A = coupling.A.Copy() })],
        });
        if (samples.States(model.Id) is not { } states || !fit.FindTerms(samples, states))
        {
            return null;
        }

        fit.SumWindows(samples, states);
        for (int row = 0; row < model.States; row++)
        {
            parameters.AddRange(fit.FitRow(row));
        }

        return fit.subsystem;
    }

    /// <summary>The same series over windows twice as long, which overlap by half.</summary>
    private static double[] Coarsen(double[] series)
    {
        var coarse = new double[Math.Max(0, (series.Length - 1) / 2)];
        for (int i = 0; i < coarse.Length; i++)
        {
            coarse[i] = series[2 * i] + 2 * series[2 * i + 1] + series[2 * i + 2];
        }

        return coarse;
    }

    /// <summary>False if one is not recorded.</summary>
    private bool FindTerms(Samples samples, double[][] states)
    {
        if (samples.Inputs(subsystem.Id) is not { } inputs)
        {
            return false;
        }

        var own = subsystem.Own;
        double[] ones = [.. samples.Times.Select(_ => 1.0)];
        terms.Add(new Term("", "", new Matrix(own.States, 1), 0, ones, IsHeld: true));
        terms.AddRange(states.Select((x, i) => new Term("A", subsystem.State(i).Name, own.A, i, x, IsHeld: false)));
        terms.AddRange(inputs.Select((u, i) => new Term("B", subsystem.Input(i).Name, own.B, i, u, IsHeld: true)));
        foreach (var (from, a) in subsystem.Incoming)
        {
            foreach (int i in Enumerable.Range(0, a.Columns).Where(i => !a.Block(0, i, a.Rows, 1).IsZero))
            {
                if (samples.State(from, i) is not { } x)
                {
                    return false;
                }

                terms.Add(new Term("A", $"{from}.{samples.Find(from).State(i).Name}", a, i, x, IsHeld: false));
            }
        }

        return true;
    }

    /// <summary>The series are the terms' integrals over each step, and then each state's change.</summary>
    private void SumWindows(Samples samples, double[][] states)
    {
        double[] steps = [.. samples.Steps.Select((step, row) => samples.IsAside(row) ? double.NaN : step)];
        double[][] series = [.. terms.Select(Integrals), .. states.Select(Changes)];
        while (Moments.Of(series, terms.Count) is { } moments)
        {
            windows.Add(moments);
            series = Array.ConvertAll(series, Coarsen);
        }

        double[] Integrals(Term term) => [.. steps.Select((step, k) => step * term.MeanOver(k))];

        double[] Changes(double[] x) => [.. steps.Select((_, k) => x[k + 1] - x[k])];
    }

    /// <summary>Writes the estimates into the subsystem's matrices.</summary>
    private List<Parameter> FitRow(int row)
    {
        int[] unknowns = [.. Enumerable.Range(0, terms.Count).Where(i => i == 0 || terms[i].Entry(row) != 0)];
        var best = windows.Select(moments => Assess(moments, row, unknowns)).MinBy(candidate => candidate.Uncertainty);
        var values = best is null ? [] : Refit(best, row);
        var parameters = new List<Parameter>();
        foreach (int i in unknowns.Skip(1))
        {
            string name = $"{terms[i].Letter}[{subsystem.State(row).Name}, {terms[i].Name}]";
            double? estimate = values.TryGetValue(i, out double value) ? value : null;
            double? error = best?.Estimates.GetValueOrDefault(i)?.Error;
            parameters.Add(new Parameter(subsystem.Id, name, terms[i].Entry(row), estimate, error));
            terms[i].Entry(row) = estimate ?? terms[i].Entry(row);
        }

        return parameters;
    }

    private Matrix Series(int index) => Matrix.Selecting([index], terms.Count + subsystem.States);

    private Candidate Assess(Moments moments, int row, int[] unknowns)
    {
        var estimates = new Dictionary<int, Estimate>();
        var regression = moments.Fit(Series(terms.Count + row), unknowns);
        foreach (var (position, i) in unknowns.Index().Skip(1))
        {
            var byOthers = moments.Fit(Series(i), [.. unknowns.Except([i])]);
            if (regression is not null && byOthers?.Misfit >= LeastStrength)
            {
                double value = regression.Values[position];
                double size = Math.Max(Math.Abs(value), Math.Abs(terms[i].Entry(row)));
                estimates[i] = new Estimate(value, regression.Errors[position], regression.Errors[position] / size);
            }
        }

        return new Candidate(moments, unknowns, estimates);
    }

    /// <summary>
    /// The values of the entries that are determined. They are fitted again with the others at the model's values, so
    /// that the row fits together, unless that contradicts what the data said of them.
    /// </summary>
    private Dictionary<int, double> Refit(Candidate candidate, int row)
    {
        var determined = candidate.Estimates.Where(each => each.Value.Share <= LargestError).ToDictionary();
        int[] free = [0, .. determined.Keys];
        var target = candidate.Unknowns.Except(free)
            .Aggregate(Series(terms.Count + row), (rest, i) => rest.Plus(-terms[i].Entry(row), Series(i)));
        var refitted = free.Zip(candidate.Moments.Fit(target, free)?.Values ?? []).Skip(1).ToDictionary();
        bool agrees = refitted.Count == determined.Count
            && refitted.All(each => determined[each.Key].Allows(each.Value));
        return agrees ? refitted : determined.ToDictionary(each => each.Key, each => each.Value.Value);
    }

    /// <summary>A signal, and the column of a matrix by which it moves the subsystem.</summary>
    /// <param name="IsHeld">It keeps its value from one row to the next, instead of moving in a straight line.</param>
    private sealed record Term(string Letter, string Name, Matrix Matrix, int Column, double[] Values, bool IsHeld)
    {
        public ref double Entry(int row) => ref Matrix[row, Column];

        public double MeanOver(int step) => IsHeld ? Values[step] : (Values[step] + Values[step + 1]) / 2;
    }

    /// <param name="Share">The error over the entry's size.</param>
    private sealed record Estimate(double Value, double Error, double Share)
    {
        public bool Allows(double other) => Math.Abs(other - Value) <= 3 * Error;
    }

    /// <summary>What one length of window makes of a row.</summary>
    /// <param name="Estimates">By term, of those whose instruments are strong.</param>
    private sealed record Candidate(Moments Moments, int[] Unknowns, Dictionary<int, Estimate> Estimates)
    {
        /// <summary>Errors below this are all alike.</summary>
        private const double Exact = 1e-6;

        public double Uncertainty => Estimates.Values.Sum(estimate => Math.Log(Math.Clamp(estimate.Share, Exact, 1)));
    }
}
