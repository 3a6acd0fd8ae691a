using Chorus.Analysis.Runs;
using Chorus.Hil;
using Chorus.Hil.Simulators;
using Chorus.Methods.Design;
using Chorus.Model;

namespace Chorus.Sites.Local;

/// <summary>The design that the demo's boards made, and how it did on the mock.</summary>
public sealed record DemoResult(DesignResult Design, Rehearsal Rehearsal);

/// <summary>
/// The main job from end to end, on a <see cref="DemoSite"/>: a design, its commissioning, and the mock.
/// </summary>
/// <param name="agentCommand">The program, and the arguments that start it as an agent.</param>
/// <param name="designProgress">Hears each step of the design.</param>
/// <param name="plantProgress">Hears the plant's time now and then.</param>
public sealed class DemoRun(
    IReadOnlyList<string> agentCommand, Log log, Action<Progress> designProgress, Action<double> plantProgress)
{
    // Beside the design's unit noise, which would swing a pendulum far beyond its linear model.
    private const double LiveNoise = 0.1;
    private const double LiveEnvelope = 3;

    /// <summary>Null for the linear model.</summary>
    public IPlantSimulator? Simulator { get; init; }

    public async Task<DemoResult> Run(Plant plant, bool lockstep, CancellationToken cancel)
    {
        var scenario = RehearsalDefaults.Sketch(plant, lockstep, cancel) with { Simulator = Simulator };
        await using var site = await DemoSite.Start(scenario, agentCommand, log, cancel);
        var design = await site.Design(designProgress, cancel);
        site.Testbed.Expect(design.LawsFor(plant.Subsystems));
        await site.Try(cancel);

        log.Information($"The boards try them on the mock plant, released off balance, at {scenario.RateHz} Hz.");
        var evaluated = design.WithTrueCost(plant, cancel: cancel);
        var rehearsal = site.Testbed.Run(plantProgress, cancel);
        return new DemoResult(evaluated, rehearsal);
    }

    /// <summary>The same in real time under noise, until it is cancelled or the plant runs away.</summary>
    /// <param name="show">Is called before the design, and returns what is to be disposed at the end.</param>
    public async Task<Rehearsal> RunLive(
        Plant plant, Func<DemoSite, Task<IAsyncDisposable>> show, CancellationToken cancel)
    {
        var endless = RehearsalDefaults.Endless(plant, rateHz: null, cancel);
        var scenario = endless with { Noise = LiveNoise, Envelope = LiveEnvelope, Simulator = Simulator };
        if (scenario.ProvenAge < RehearsalDefaults.ShortestRealTimeAge)
        {
            throw ChorusException.BadInput(
                "This plant is too fast for a PC to play in real time, so it cannot be watched.");
        }

        await using var site = await DemoSite.Start(scenario, agentCommand, log, cancel);
        await using var page = await show(site);
        await site.Design(designProgress, cancel);
        await site.Try(cancel);
        log.Information(
            $"The boards try them on the mock plant, under noise, at {scenario.RateHz} Hz. Ctrl-C ends it.");
        return site.Testbed.Run(_ => { }, cancel);
    }
}
