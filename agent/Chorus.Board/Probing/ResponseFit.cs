using Chorus.Numerics.Algebra;

namespace Chorus.Board.Probing;

/// <summary>How one reading follows one input, beside the model.</summary>
/// <param name="Gain">One if it is as the model says.</param>
/// <param name="Error">The gain's standard error.</param>
/// <param name="LagSeconds">The lag beyond those declared; zero unless the data clearly need one.</param>
/// <param name="LongestLagSeconds">The data rule out any longer lag.</param>
internal sealed record PathFit(
    int Reading, int Input, double Gain, double Error, double LagSeconds, double LongestLagSeconds);

/// <summary>
/// Fits y = Σ gain·G(lag)·u for one reading, where G is the model. Feedback ties u to the disturbances, so the fit is
/// by instruments: the model's response to the probe's own signs, which nothing else knows of. Whatever is smooth
/// within a window is left out, which removes most of the free response, the offsets and the neighbours.
/// </summary>
internal sealed class ResponseFit
{
    /// <summary>Windows that it needs beyond its unknowns, in order to know its own errors.</summary>
    private const int SpareWindows = 4;

    /// <summary>
    /// A window in which an input spans more than this many amplitudes shows something else than the probe.
    /// </summary>
    private const double WidestSwing = 20;

    /// <summary>The probe must stand out of an input's other movements by this many standard errors.</summary>
    private const double LeastStrength = 3;

    private const int HighestDegree = 4;
    private const int Sweeps = 2;

    /// <summary>The rise in χ² that rules a lag out.</summary>
    private const double Decisive = 30;

    /// <summary>No model is better than this share of its response, however quiet the sensors are.</summary>
    private const double ModelError = 0.002;

    private readonly Probe probe;
    private readonly ModelResponse model;
    private readonly int[] inputs;
    private readonly int asReading;
    private readonly double[] restingInputs;
    private readonly Matrix measured;
    private readonly Matrix[] applied;
    private readonly Matrix[] convolutions;
    private readonly Matrix[] rawInstruments;
    private readonly double[] lagGrid;
    private Matrix[] instruments = [];

    /// <summary>(Z'Z)⁻¹ of the instruments Z.</summary>
    private Matrix weight = new(0, 0);

    private ResponseFit(Probe probe, ModelResponse model, int[] windows, int reading, int asReading, double[] safe)
    {
        this.probe = probe;
        this.model = model;
        this.asReading = asReading;
        inputs = model.InputsOf(asReading);
        restingInputs = Array.ConvertAll(inputs, input => safe[input]);
        measured = Centred(probe.Record.Reading(reading, windows));
        applied = Array.ConvertAll(inputs, input => probe.Record.Input(input, windows));
        convolutions = Array.ConvertAll(inputs, input => model.Convolution(asReading, input));
        rawInstruments = [.. Enumerable.Range(0, inputs.Length).SelectMany(k => InstrumentsOf(k, windows))];

        // From a twentieth of a chip to six chips, 10% apart.
        lagGrid = [0, .. Enumerable.Range(0, 51).Select(i => 0.05 * probe.Timing.ChipSeconds * Math.Pow(1.1, i))];
    }

    /// <summary>One fit for each input that the model lets move the reading; none if the data are too few.</summary>
    /// <param name="asReading">The reading of the model to compare with: the same, unless a swap is suspected.</param>
    /// <param name="safe">Each input's safe value.</param>
    /// <param name="usualLagSeconds">Sampling and the loop's latency account for a lag up to this.</param>
    public static PathFit[] Of(
        Probe probe, ModelResponse model, int reading, int asReading, double[] safe, double usualLagSeconds)
    {
        int[] windows = CalmWindows(probe);
        int inputs = model.InputsOf(asReading).Length;
        if (inputs == 0 || windows.Length < 2 * inputs + SpareWindows)
        {
            return [];
        }

        var fit = new ResponseFit(probe, model, windows, reading, asReading, safe);
        return fit.ChooseDegree() ? fit.FitAll(reading, usualLagSeconds) : [];
    }

    private static int[] CalmWindows(Probe probe)
    {
        int[] whole = probe.Record.WholeWindows;
        Matrix[] inputs = [.. probe.Amplitudes.Select((_, input) => probe.Record.Input(input, whole))];
        return [.. whole.Where((_, row) => Enumerable.Range(0, inputs.Length).All(input => IsCalm(row, input)))];

        bool IsCalm(int row, int input)
        {
            double[] values = inputs[input].Row(row).ToArray();
            return values.Max() - values.Min() <= WidestSwing * probe.Amplitudes[input];
        }
    }

    /// <summary>Takes away what all windows have in common.</summary>
    private static Matrix Centred(Matrix signal)
    {
        for (int block = 0; block < signal.Columns; block++)
        {
            double mean = Enumerable.Range(0, signal.Rows).Average(window => signal[window, block]);
            for (int window = 0; window < signal.Rows; window++)
            {
                signal[window, block] -= mean;
            }
        }

        return signal;
    }

    /// <summary>A signal times this has lost, in each window, its polynomial part up to the given degree.</summary>
    private static Matrix WithoutPolynomials(int blocks, int degree)
    {
        List<Matrix> basis = [];
        foreach (int power in Enumerable.Range(0, degree + 1))
        {
            double[] values = [.. Enumerable.Range(0, blocks).Select(block => Math.Pow(block - blocks / 2.0, power))];
            Factorizations.TryExtend(basis, new Matrix(blocks, 1, values), tolerance: 0);
        }

        return Matrix.Identity(blocks) - Factorizations.Join(blocks, basis).Gram();
    }

    /// <summary>
    /// The responses to an input's signs, at once and with a lag: one for the gain, and one for the lag.
    /// </summary>
    private IEnumerable<Matrix> InstrumentsOf(int k, int[] windows)
    {
        var signs = new Matrix(windows.Length, probe.Timing.BlocksPerWindow);
        for (int row = 0; row < signs.Rows; row++)
        {
            for (int block = 0; block < signs.Columns; block++)
            {
                signs[row, block] = probe.Sign(inputs[k], windows[row], block / probe.Timing.BlocksPerChip);
            }
        }

        yield return Centred(signs * convolutions[k]);
        model.Lag(signs, probe.Timing.ChipSeconds / 2, restsAt: 0);
        yield return Centred(signs * convolutions[k]);
    }

    /// <summary>Leaves out the polynomials that make the gains most certain. False if no gain can be had.</summary>
    private bool ChooseDegree()
    {
        var responses = Responses(new double[inputs.Length]);
        var uncertainties = new Dictionary<int, double>();
        for (int degree = 0; degree <= HighestDegree; degree++)
        {
            if (UseDegree(degree) && Solve(responses) is { } solution)
            {
                uncertainties[degree] = solution.Errors.Sum();
            }
        }

        return uncertainties.Count > 0 && UseDegree(uncertainties.MinBy(choice => choice.Value).Key);
    }

    private bool UseDegree(int degree)
    {
        var projection = WithoutPolynomials(probe.Timing.BlocksPerWindow, degree);
        instruments = Array.ConvertAll(rawInstruments, instrument => instrument * projection);
        double[][] products = Array.ConvertAll(instruments, a => Array.ConvertAll(instruments, a.Inner));
        weight = Matrix.FromRows(products).Inverse() ?? new Matrix(0, 0);
        return weight.Rows > 0;
    }

    private PathFit[] FitAll(int reading, double usualLagSeconds)
    {
        var lags = new double[inputs.Length];
        var verdicts = new (bool IsUnusual, double Longest)[inputs.Length];
        for (int sweep = 0; sweep < Math.Min(Sweeps, inputs.Length); sweep++)
        {
            for (int k = 0; k < inputs.Length; k++)
            {
                verdicts[k] = ChooseLag(k, lags, usualLagSeconds);
            }
        }

        var responses = Responses(lags);
        if (Solve(responses) is not { } solution || !responses.Select(IsStrong).All(isStrong => isStrong))
        {
            return [];
        }

        return
        [
            .. inputs.Select((input, k) => new PathFit(
                reading,
                input,
                solution.Gains[k],
                solution.Errors[k],
                verdicts[k].IsUnusual ? lags[k] : 0,
                verdicts[k].Longest)),
        ];
    }

    /// <summary>If not, the standard errors would mean nothing.</summary>
    private bool IsStrong(Matrix response, int k)
    {
        var moments = Moments(response);
        return Enumerable.Range(2 * k, 2).Any(instrument =>
        {
            double[] products = moments.Block(0, instrument, moments.Rows, 1).Values;
            double mean = products.Average();
            double scatter = products.Sum(product => (product - mean) * (product - mean));
            return Math.Abs(products.Sum()) > LeastStrength * Math.Sqrt(scatter);
        });
    }

    /// <summary>Sets one input's lag to the best that is usual, unless a longer one fits decisively better.</summary>
    private (bool IsUnusual, double Longest) ChooseLag(int k, double[] lags, double usualLagSeconds)
    {
        var responses = Responses(lags);
        var fits = new List<(double Lag, Solution Solution)>();
        foreach (double lag in lagGrid)
        {
            responses[k] = Response(k, lag);
            if (Solve(responses) is { } solution)
            {
                fits.Add((lag, solution));
            }
        }

        var usual = fits.FindAll(fit => fit.Lag <= usualLagSeconds);
        if (usual.Count == 0)
        {
            return (false, double.PositiveInfinity);
        }

        var best = fits.MinBy(fit => fit.Solution.Misfit);
        var bestUsual = usual.MinBy(fit => fit.Solution.Misfit);
        double mostMisfit = best.Solution.Misfit + Decisive * best.Solution.Variance;
        bool isUnusual = bestUsual.Solution.Misfit > mostMisfit;
        lags[k] = isUnusual ? best.Lag : bestUsual.Lag;
        return (isUnusual, fits.Where(fit => fit.Solution.Misfit <= mostMisfit).Max(fit => fit.Lag));
    }

    private Matrix[] Responses(double[] lags) => [.. lags.Select((lag, k) => Response(k, lag))];

    /// <summary>What the model makes of an input as it was really applied.</summary>
    private Matrix Response(int k, double lagSeconds)
    {
        var signal = applied[k].Copy();
        foreach (double lag in model.DeclaredLags(asReading, inputs[k]).Append(lagSeconds))
        {
            model.Lag(signal, lag, probe.Order.Pulses ? restingInputs[k] : null);
        }

        return Centred(signal * convolutions[k]);
    }

    /// <summary>A signal's product with each instrument, in a row for each window.</summary>
    private Matrix Moments(Matrix signal)
    {
        var moments = new Matrix(signal.Rows, instruments.Length);
        for (int window = 0; window < signal.Rows; window++)
        {
            for (int j = 0; j < instruments.Length; j++)
            {
                moments[window, j] = Kernels.Dot(instruments[j].Row(window), signal.Row(window));
            }
        }

        return moments;
    }

    /// <summary>
    /// Two-stage least squares. The errors come from how the windows scatter, whatever the noise is like.
    /// </summary>
    private Solution? Solve(Matrix[] responses)
    {
        int windows = measured.Rows;
        var ones = new Matrix(windows, 1, [.. Enumerable.Repeat(1.0, windows)]);
        var ofResponses = Array.ConvertAll(responses, Moments);
        var ofReading = Moments(measured);
        var f = Factorizations.Join(instruments.Length, [.. ofResponses.Select(each => each.Transposed() * ones)]);
        var fw = f.Transposed() * weight;
        if ((fw * f).Solve(fw) is not { } estimator)
        {
            return null;
        }

        double[] gains = (estimator * ofReading.Transposed() * ones).Values;
        var scores = ofResponses.Index().Aggregate(ofReading, (rest, each) => rest.Plus(-gains[each.Index], each.Item));
        var total = scores.Transposed() * ones;
        double smallSample = windows / (windows - 1.0 - instruments.Length);
        var scatter = smallSample * (scores.Transposed().Gram() - 1.0 / windows * total.Gram());
        double[] errors = Array.ConvertAll(estimator.Congruence(scatter).DiagonalEntries(), Root);
        double variance = weight.Inner(scatter) / instruments.Length + ModelError * ModelError * (fw * f).Trace();
        return new Solution(gains, errors, Misfit: total.Inner(weight * total), variance);

        static double Root(double square) => Math.Sqrt(Math.Max(square, 0));
    }

    /// <param name="Misfit">Over <paramref name="Variance"/> it is a χ².</param>
    private sealed record Solution(double[] Gains, double[] Errors, double Misfit, double Variance);
}
