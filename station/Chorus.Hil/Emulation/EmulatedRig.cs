using System.Diagnostics;
using Chorus.Board;
using Chorus.Board.Control;
using Chorus.Io;
using Chorus.Io.Config;
using Chorus.Io.Native;
using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Hil.Emulation;

/// <summary>
/// The agents' controllers and drivers on emulated hardware, in the plant's own time. A board samples at its deadline,
/// and its outputs take effect when its buses are done, so the timing is that of the board file and not of this PC.
/// </summary>
internal sealed class EmulatedRig : IDisposable
{
    /// <summary>The buses' time is resolved to this fraction of a period.</summary>
    private const int StepsPerTick = 8;
    private const int StepsPerProgress = 64;

    private readonly Scenario scenario;
    private readonly PlantMock plant;
    private readonly List<Board> boards = [];

    /// <param name="files">One for each subsystem, in the plant's order.</param>
    /// <param name="ideal">The files are <see cref="BoardTemplate.Ideal"/>.</param>
    public EmulatedRig(Scenario scenario, IReadOnlyList<BoardFile> files, IReadOnlyList<Fault> faults, bool ideal)
    {
        this.scenario = scenario;
        plant = new PlantMock(scenario, stepsPerTick: ideal ? 1 : StepsPerTick);
        foreach (var (i, file) in files.Index())
        {
            var wiring = file.Wiring
                ?? throw ChorusException.BadInput($"The board file of {Wording.Quote(file.Id)} has no devices.");
            var random = new Gaussian(scenario.Seed, stream: i + 1);
            var terminals = new Terminals(wiring, [.. faults.Where(fault => fault.Board == i)], random);
            terminals.Observe(double.NegativeInfinity, new double[wiring.States.Count]);
            var io = new BoardIo(wiring, new EmulatedHardware(wiring, terminals, ideal));
            var board = new Board(i, file, wiring, terminals, io, new Controller(wiring, file.Loop, io))
            {
                Sensors = new SensorModel(scenario, i, file.Loop.PeriodSeconds),
                SensorLags = new Lags([.. wiring.States.Select(LagOf)], plant.StepSeconds),
                DriveLags = new Lags([.. wiring.Inputs.Select(input => input.LagSeconds)], plant.StepSeconds),
            };
            boards.Add(board);

            // A tick with safe outputs measures the latency, and gives the derivatives a first sample.
            Observe(board, double.NegativeInfinity);
            Tick(board);
        }
    }

    /// <summary>The oldest that a sample gets on any board: its period, and its buses' time.</summary>
    public (string Board, double Seconds) SampleAge => boards
        .Select(board => (board.File.Id, Seconds: board.File.Loop.PeriodSeconds + board.Terminals.BusSeconds))
        .MaxBy(age => age.Seconds);

    /// <summary>What is due by the middle of the plant's step happens in that step.</summary>
    private double MidStepSeconds => plant.Seconds + plant.StepSeconds / 2;

    /// <param name="provenAge">Boards hold a bad reading no longer than this.</param>
    public Rehearsal Run(double provenAge, Action<double> progress, CancellationToken cancel)
    {
        foreach (var board in boards)
        {
            var gains = new GainSet(1, "rehearsal", "", scenario.Gains[board.Index], [], provenAge);
            board.Controller.Order = new Order(board.Controller.Load(gains, board.File.Model), Start: 1);
        }

        long start = Stopwatch.GetTimestamp();
        long missed = 0;
        bool tripped = false;
        while (!plant.IsOver && !tripped)
        {
            cancel.ThrowIfCancellationRequested();
            foreach (var board in boards)
            {
                missed += Serve(board);
                Drive(board);
                tripped |= board.Controller.Trip is not null && board.BusyUntil <= MidStepSeconds;
            }

            if (!scenario.Lockstep)
            {
                SleepUntil(start + (long)(plant.Seconds * Stopwatch.Frequency), cancel);
            }

            if (plant.Steps % StepsPerProgress == 0)
            {
                progress(plant.Seconds);
            }

            plant.Advance();
        }

        var trips = boards
            .Where(board => board.Controller.Trip is not null)
            .Select(board => $"{Wording.Quote(board.File.Id)}: {board.Controller.Trip?.Cause}")
            .ToList();
        Dispose();
        return plant.Conclude(scenario.Gains, trips) with
        {
            MissedDeadlines = missed,
            EndedSafe = boards.TrueForAll(IsSafe),
        };
    }

    public void Dispose()
    {
        foreach (var board in boards)
        {
            board.BoardIo.Dispose();
        }
    }

    private static double LagOf(StateSource state) => state is MeasuredState measured ? measured.LagSeconds : 0;

    private static void SleepUntil(long timestamp, CancellationToken cancel)
    {
        while (!RealTime.SleepToward(timestamp))
        {
            cancel.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Every input is within a converter's step of its safe value.</summary>
    private static bool IsSafe(Board board)
    {
        foreach (var (i, input) in board.Wiring.Inputs.Index())
        {
            double range = Math.Min(input.Limits.Max - input.Limits.Min, 1e3 * Math.Abs(input.Terminal.Scale));
            double error = Math.Abs(board.Terminals.Applied(i) - input.Safe);
            if (!(error <= 1e-3 * range))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Ticks a board if it is due, and lets its outputs reach the plant once its buses are done. Returns the deadlines
    /// missed.
    /// </summary>
    private long Serve(Board board)
    {
        double period = board.File.Loop.PeriodSeconds;
        Observe(board, plant.Seconds);
        ApplyOutputs(board);
        bool isDue = board.BusyUntil <= MidStepSeconds && board.Deadlines * period <= MidStepSeconds;
        if (!isDue)
        {
            return 0;
        }

        long missed = Math.Max(0, (long)(plant.Seconds / period - board.Deadlines));
        Tick(board, missed);
        board.Deadlines += missed + 1;
        board.BusyUntil = plant.Seconds + board.Terminals.BusSeconds;
        ApplyOutputs(board);
        return missed;
    }

    private void ApplyOutputs(Board board)
    {
        if (board.BusyUntil <= MidStepSeconds)
        {
            for (int i = 0; i < board.Wiring.Inputs.Count; i++)
            {
                board.Demands[i] = board.Terminals.Applied(i) - board.Wiring.Inputs[i].OperatingPoint;
            }
        }
    }

    /// <summary>Gives the plant, for one step, what the drives make of their demands.</summary>
    private void Drive(Board board)
    {
        board.Demands.CopyTo(board.Efforts, 0);
        board.DriveLags.Pass(board.Efforts);
        for (int i = 0; i < board.Efforts.Length; i++)
        {
            plant.SetInput(board.Index, i, board.Efforts[i]);
        }
    }

    private void Observe(Board board, double seconds)
    {
        board.Sensors.Read(plant, board.Index, board.X);
        board.SensorLags.Pass(board.X);
        board.Sensors.AddNoise(board.X);
        board.Terminals.Observe(seconds, board.X);
    }

    private void Tick(Board board, long missed = 0)
    {
        board.Terminals.BusSeconds = 0;
        double seconds = Math.Max(plant.Seconds - board.TickedAt, board.File.Loop.PeriodSeconds);
        board.Controller.Tick(TimeSpan.Zero, seconds, missed);
        board.TickedAt = plant.Seconds;
    }

    /// <summary>One emulated board, with its times in seconds of the plant.</summary>
    private sealed record Board(
        int Index,
        BoardFile File,
        Wiring Wiring,
        Terminals Terminals,
        BoardIo BoardIo,
        Controller Controller)
    {
        public double[] X { get; } = new double[Wiring.States.Count];

        /// <summary>What the drives are asked for, and what they give, as deviations.</summary>
        public double[] Demands { get; } = new double[Wiring.Inputs.Count];

        public double[] Efforts { get; } = new double[Wiring.Inputs.Count];

        public required SensorModel Sensors { get; init; }

        public required Lags SensorLags { get; init; }

        public required Lags DriveLags { get; init; }

        /// <summary>How many have passed, whether met or missed.</summary>
        public long Deadlines { get; set; }

        public double TickedAt { get; set; }

        public double BusyUntil { get; set; }
    }
}
