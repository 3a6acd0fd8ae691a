using System.Diagnostics;
using Chorus.Analysis.Refinement;
using Chorus.Analysis.Runs;
using Chorus.Methods.Refinement;
using Chorus.Model;

namespace Chorus.Control;

/// <summary>
/// Designs, proves, refines and evaluates gains, within this process and with the code that boards run.
/// </summary>
/// <remarks>
/// Each call blocks until it is done, and any number may run at once. One that is cancelled throws
/// <see cref="OperationCanceledException"/>.
/// </remarks>
public static class Designer
{
    /// <summary>
    /// Finds the gains with the least provable cost. A plant that has none is no error: see
    /// <see cref="Design.Status"/> and <see cref="Design.Notes"/>.
    /// </summary>
    /// <exception cref="BadInputException">The plant is too large for this machine, or cannot be scaled.</exception>
    public static Design Design(
        Plant plant,
        DesignOptions? options = null,
        IProgress<ProgressReport>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(plant);
        var settings = new Methods.Design.DesignOptions(InnerMethod(options?.Method ?? DesignMethod.Auto))
        {
            Progress = step =>
            {
                cancellationToken.ThrowIfCancellationRequested();
                progress?.Report(Describe(step));
            },
        };
        return Boundary.Call(() =>
        {
            var clock = Stopwatch.StartNew();
            var result = InProcess.Design(plant.Inner, settings, cancellationToken);
            result = result with { SolveSeconds = clock.Elapsed.TotalSeconds };
            result = result.WithTrueCost(plant.Inner, cancellationToken);
            if (options is { Refine: true } && result.Status == Model.DesignStatus.Certified)
            {
                var refining = new RefinementOptions { Progress = Reporter(progress, cancellationToken) };
                result = InProcess.Refine(plant.Inner, result, refining, cancellationToken);
                result = result with { SolveSeconds = clock.Elapsed.TotalSeconds };
            }

            return new Design(result);
        });
    }

    /// <summary>
    /// Proves a design on a plant, trusting nothing that the design says, and finds the largest sample age that can be
    /// proven.
    /// </summary>
    /// <returns>The design with its <see cref="Design.MaxSampleAgeSeconds"/>.</returns>
    /// <exception cref="BadInputException">The design is for another plant.</exception>
    /// <exception cref="RefusedException">The gains have no proof.</exception>
    public static Design Certify(
        Plant plant,
        Design design,
        IProgress<ProgressReport>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(plant);
        ArgumentNullException.ThrowIfNull(design);
        var report = Reporter(progress, cancellationToken);
        double age = Boundary.Call(
            () => InProcess.ProvenAge(plant.Inner, design.Inner, trustFile: false, Tried, cancellationToken));

        var fingerprints = plant.Inner.Subsystems.ToDictionary(subsystem => subsystem.Id, s => s.Fingerprint());
        var proven = design.Inner with
        {
            MaxSampleAgeSeconds = age,
            Subsystems = [.. design.Inner.Subsystems.Select(local => local with { Model = fingerprints[local.Id] })],
        };
        return new Design(proven.IsForWholeModel ? proven.Sealed(plant.Inner) : proven);

        void Tried(double seconds, bool holds) =>
            report($"{Wording.Time(seconds),-9} {(holds ? "proven" : "not proven")}");
    }

    /// <summary>Lowers the true cost by descent on the whole model, and proves the result and its sample age.</summary>
    /// <returns>The refined design. Check its status: near the edge of stability it may have no proof.</returns>
    /// <exception cref="BadInputException">The design is for another plant, or the plant is too large.</exception>
    /// <exception cref="RefusedException">The gains do not stabilize the plant.</exception>
    public static Design Refine(
        Plant plant,
        Design design,
        RefineOptions? options = null,
        IProgress<ProgressReport>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(plant);
        ArgumentNullException.ThrowIfNull(design);
        double seconds = TimeLimit(options);

        var report = Reporter(progress, cancellationToken);
        var refined = Boundary.Call(
            () => Refiner.Refine(plant.Inner, design.Inner, seconds, report, cancellationToken));
        return new Design(refined.Design) { CostBeforeRefining = refined.Before };
    }

    /// <summary>
    /// Refines without a design to start from. Where the plant has no block-diagonal certificate, it searches for a
    /// stabilizing gain, and proves the result on the whole model.
    /// </summary>
    /// <returns>Check its status: the search may fail, which shows nothing about the plant.</returns>
    /// <exception cref="BadInputException">The plant is too large.</exception>
    public static Design Search(
        Plant plant,
        RefineOptions? options = null,
        IProgress<ProgressReport>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(plant);
        double seconds = TimeLimit(options);
        var report = Reporter(progress, cancellationToken);
        var found = Boundary.Call(() => FirstGains.FindAndRefine(plant.Inner, seconds, report, cancellationToken));
        return new Design(found.Design) { CostBeforeRefining = found.Before };
    }

    /// <summary>
    /// Finds the true cost, the poles, the margins and the limits of sampling, whether or not the gains are proven.
    /// Above 2,000 states it finds only the true cost.
    /// </summary>
    /// <exception cref="BadInputException">The design is for another plant.</exception>
    /// <exception cref="RefusedException">The design holds no gains.</exception>
    public static Evaluation Evaluate(
        Plant plant,
        Design design,
        IProgress<ProgressReport>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(plant);
        ArgumentNullException.ThrowIfNull(design);
        var report = Reporter(progress, cancellationToken);
        return Boundary.Call(
            () => new Evaluation(Analysis.Evaluation.Of(plant.Inner, design.Inner, report, cancellationToken)));
    }

    private static double TimeLimit(RefineOptions? options)
    {
        double seconds = (options ?? new RefineOptions()).TimeLimit.TotalSeconds;
        return seconds >= 0
            ? seconds
            : throw new BadInputException($"{nameof(RefineOptions.TimeLimit)} must not be negative.");
    }

    /// <summary>Each step of the inner code is also a moment at which it can be cancelled.</summary>
    private static Action<string> Reporter(IProgress<ProgressReport>? progress, CancellationToken cancel) => message =>
    {
        cancel.ThrowIfCancellationRequested();
        progress?.Report(new ProgressReport(message));
    };

    private static ProgressReport Describe(Methods.Design.Progress step) =>
        new($"{step.Method} {step.Iteration}: residual {step.Residual:0.0e+00}, cost {step.Cost:G6}")
        {
            Iteration = step.Iteration,
            Residual = step.Residual,
            Cost = step.Cost,
        };

    private static Methods.Design.DesignMethod InnerMethod(DesignMethod method) => method switch
    {
        DesignMethod.Auto => Methods.Design.DesignMethod.Auto,
        DesignMethod.Admm => Methods.Design.DesignMethod.Admm,
        DesignMethod.Interior => Methods.Design.DesignMethod.Interior,
        _ => throw new BadInputException($"There is no design method {method}."),
    };
}
