using Chorus.Analysis;
using Chorus.Analysis.Runs;
using Chorus.Board;
using Chorus.Hil.Agents;
using Chorus.Hil.Emulation;
using Chorus.Hil.Simulators;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Wire;

namespace Chorus.Hil;

/// <summary>A rehearsal that is ready to run: its design is proven again, and every open choice is made.</summary>
public sealed class RehearsalPlan
{
    private const string GoAhead = " Add --force to rehearse it anyway.";

    /// <summary>Beyond this, real time is refused rather than left to miss its deadlines.</summary>
    private const double MostRealTimeHz = 10 * RehearsalDefaults.FastestRealTimeHz;

    /// <summary>Gains with no proven age are sampled as if this many ages made up their settling time.</summary>
    private const double AgesPerSettlingTime = 200;

    private readonly Plant plant;
    private readonly DesignResult design;
    private readonly RehearsalOptions options;
    private readonly Log log;
    private readonly Fault[] faults;
    private Scenario scenario;

    /// <summary>Null for ideal I/O.</summary>
    private readonly List<BoardFile>? boardFiles;

    /// <summary>In seconds; null if the gains have no proof, and the user forces the run.</summary>
    private readonly double? provenAge;

    public RehearsalPlan(Plant plant, DesignResult design, RehearsalOptions options, Log log, CancellationToken cancel)
    {
        this.plant = plant;
        this.design = design;
        this.options = options;
        this.log = log;

        var laws = design.LawsFor(plant.Subsystems);
        faults = [.. options.Faults.Select(text => Fault.Parse(text, plant))];
        if (options.Fmu is not null && (options.Amplitude is not null || faults.Any(f => f.Kind == FaultKind.Mismatch)))
        {
            throw ChorusException.BadInput(
                "An FMU has its own start and equations, so it takes neither --amplitude nor a mismatch.");
        }

        if (options.SiteFolder is { } site)
        {
            boardFiles = [.. plant.Subsystems.Select(subsystem => ReadBoardFile(site, subsystem))];
        }

        provenAge = ProveAge(cancel);
        scenario = ChooseScenario(laws);
        if (faults.Length > 0)
        {
            scenario = scenario with { Model = new WholeModel(Fault.Distort(plant, faults)) };
        }
    }

    /// <summary>The design with what has just been proven, in place of what its file claims.</summary>
    public DesignResult ProvenDesign => provenAge is null
        ? design with { Status = DesignStatus.Uncertified, CostBound = null, MaxSampleAgeSeconds = null }
        : design with { MaxSampleAgeSeconds = provenAge };

    private Wiring[] Wirings => [.. (boardFiles ?? []).Select(file => file.Wiring).OfType<Wiring>()];

    /// <summary>Runs an agent process for each board where it can, and otherwise emulates the boards.</summary>
    /// <param name="agentCommand">The program, and the arguments that start it as an agent.</param>
    /// <param name="progress">Hears the plant's time now and then.</param>
    public Rehearsal Run(IReadOnlyList<string> agentCommand, Action<double> progress, CancellationToken cancel)
    {
        using var fmu = options.Fmu is { } file ? new FmuPlant(file, plant, Wirings, log, cancel) : null;
        scenario = scenario with { Simulator = fmu };
        bool needsEmulation = boardFiles is not null
            || faults.Length > 0
            || plant.Subsystems.Count > Testbed.MostProcesses;
        return needsEmulation ? RunEmulated(progress, cancel) : RunAgents(agentCommand, progress, cancel);
    }

    /// <summary>The states that a board derives from others, by their index in the whole model.</summary>
    private static HashSet<int> DerivedStates(WholeModel model, Wiring[] wirings) =>
    [
        .. from board in wirings.Index()
           from reading in board.Item.States.Index()
           where reading.Item is not MeasuredState
           let state = model.Plant.Subsystems[board.Index].OnlyStateIn(reading.Index)
           where state is not null
           select model.StateAt[board.Index] + state.GetValueOrDefault(),
    ];

    private Rehearsal RunAgents(IReadOnlyList<string> agentCommand, Action<double> progress, CancellationToken cancel)
    {
        log.Information(
            $"Starting {Wording.Count(plant.Subsystems.Count, "agent")} on the mock, "
            + $"for {Wording.Time(scenario.Seconds)} at {scenario.RateHz:G6} Hz.");
        using var testbed = new Testbed(scenario, agentCommand, options.UseTcp);
        return testbed.Run(progress, cancel);
    }

    private Rehearsal RunEmulated(Action<double> progress, CancellationToken cancel)
    {
        var files = boardFiles ?? [.. plant.Subsystems.Select(s => BoardTemplate.Emulated(s, scenario.RateHz))];
        using var rig = new EmulatedRig(scenario, files, faults, ideal: boardFiles is null);
        var oldest = rig.SampleAge;
        RequireProven($"On board {Wording.Quote(oldest.Board)}, with its buses,", oldest.Seconds);
        double? wiredAge = ProveAsWired(oldest.Seconds, cancel);
        string amplitude = options.Fmu is null ? $" at an amplitude of {scenario.Initial:G3}" : "";
        log.Information(
            $"Running {Wording.Count(plant.Subsystems.Count, "board")} on emulated I/O, "
            + $"for {Wording.Time(scenario.Seconds)}{amplitude}.");
        return rig.Run(wiredAge ?? scenario.ProvenAge, progress, cancel) with
        {
            WiredAgeSeconds = wiredAge,
            IsProvenAsWired = boardFiles is null ? null : wiredAge is not null,
        };
    }

    /// <summary>Null if the rehearsal goes on without such a proof, or needs none.</summary>
    private double? ProveAsWired(double neededAge, CancellationToken cancel)
    {
        if (boardFiles is null || provenAge is not { } idealAge)
        {
            return null;
        }

        try
        {
            var subsystems = plant.Subsystems.Zip(boardFiles, (s, file) => s with { Paths = file.Paths });
            var wired = plant with { Subsystems = [.. subsystems] };
            var verdict = WiredProof.Judge(wired, design, idealAge, neededAge, options.RequiresWiredProof, cancel);
            if (verdict.Warning is { } warning)
            {
                log.Warning(warning);
            }

            return verdict.WhyUnproven is null && verdict.AgeSeconds >= neededAge ? verdict.AgeSeconds : null;
        }
        catch (ChorusException e) when (e.Code == ExitCode.No)
        {
            if (!options.Force)
            {
                throw ChorusException.Refused($"{e.Message}{GoAhead}");
            }

            log.Warning(e.Message);
            return null;
        }
    }

    private BoardFile ReadBoardFile(string site, Subsystem subsystem)
    {
        string path = Path.Combine(site, NodeName.Of(subsystem.Id), BoardFile.FileName);
        var file = BoardFile.Read(path, subsystem);
        if (file.Wiring is null)
        {
            throw ChorusException.BadInput($"{path}: it has no devices yet. Describe the board's wiring in it.");
        }

        return file with { Loop = file.Loop with { RateHz = options.RateHz ?? file.Loop.RateHz } };
    }

    private double? ProveAge(CancellationToken cancel)
    {
        try
        {
            return InProcess.ProvenAge(plant, design, trustFile: true, tried: null, cancel);
        }
        catch (ChorusException e) when (e.Code == ExitCode.No)
        {
            if (!options.Force)
            {
                throw ChorusException.Refused($"Refused. {e.Message}{GoAhead}");
            }

            log.Warning(e.Message);
            return null;
        }
    }

    private Scenario ChooseScenario(ControlLaw[] laws)
    {
        var model = new WholeModel(plant);
        var loop = new WholeLoop(plant, laws);
        double settlingSeconds = RehearsalDefaults.SettlingSeconds(Spectrum.Eigenvalues(loop.Closed));
        double rateHz = ChooseRate(settlingSeconds);
        double[] spread = RehearsalDefaults.Spread(loop, design);
        var wirings = Wirings;
        bool withNoise = options.WithNoise && options.Fmu is null;
        double amplitude = options.Amplitude ?? RehearsalDefaults.Amplitude(model, laws, spread, wirings, rateHz);
        double seconds = options.Seconds
            ?? RehearsalDefaults.Seconds(settlingSeconds, rateHz, options.Lockstep, withNoise);
        return new Scenario(model, laws, spread, rateHz, seconds)
        {
            Lockstep = options.Lockstep,
            ProvenAge = provenAge ?? double.MaxValue,
            Seed = options.Seed,
            Noise = withNoise ? amplitude : 0,
            Initial = amplitude,
            StartAtZero = DerivedStates(model, wirings),
            Trace = options.Trace,
        };
    }

    private double ChooseRate(double settlingSeconds)
    {
        double age = provenAge ?? settlingSeconds / AgesPerSettlingTime;
        double rateHz = options.RateHz
            ?? boardFiles?.Max(file => file.Loop.RateHz)
            ?? RehearsalDefaults.Rate(age, options.Lockstep);
        RequireProven($"At {rateHz} Hz", 1 / rateHz);
        if (!options.Lockstep && rateHz > MostRealTimeHz)
        {
            throw ChorusException.BadInput($"The mock cannot run at {rateHz} Hz in real time. Add --lockstep.");
        }

        return rateHz;
    }

    private void RequireProven(string where, double oldestSeconds)
    {
        if (provenAge is { } age && oldestSeconds > age && !options.Force)
        {
            throw ChorusException.Refused(
                $"Refused. {where} a sample gets {Wording.Time(oldestSeconds)} old, "
                + $"and the gains are proven only up to {Wording.Time(age)}, "
                + $"which needs more than {1 / age:G4} Hz.{GoAhead}");
        }
    }
}
