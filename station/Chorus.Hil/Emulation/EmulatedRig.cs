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
    private readonly Scenario scenario;
    private readonly PlantMock plant;
    private readonly List<Board> boards = [];

    /// <param name="files">One for each subsystem, in the plant's order.</param>
    /// <param name="ideal">The files are <see cref="BoardTemplate.Ideal"/>.</param>
    public EmulatedRig(Scenario scenario, IReadOnlyList<BoardFile> files, IReadOnlyList<Fault> faults, bool ideal)
    {
        this.scenario = scenario;
        plant = new PlantMock(scenario, stepsPerTick: ideal ? 1 : 8);
        foreach (var (i, file) in files.Index())
        {
            var wiring = file.Wiring ?? throw ChorusException.BadInput($"The board file of {Wording.Quote(file.Id)} has no devices.");
            var terminals = new Terminals(wiring, [.. faults.Where(fault => fault.Board == i)], new Gaussian(scenario.Seed, stream: i + 1));
            terminals.Observe(double.NegativeInfinity, new double[wiring.States.Count]);
            var io = new BoardIo(wiring, new EmulatedHardware(wiring, terminals, ideal));
            boards.Add(new Board(i, file, wiring, terminals, io, new Controller(wiring, file.Loop, io)));

            // A tick with safe outputs measures the latency, and gives the derivatives a first sample.
            Observe(boards[^1], double.NegativeInfinity);
            Tick(boards[^1]);
        }
    }

    /// <summary>The oldest that a sample gets on any board: its period, and its buses' time.</summary>
    public (string Board, double Seconds) SampleAge =>
        boards.Select(b => (b.File.Id, Seconds: b.File.Loop.PeriodSeconds + b.Terminals.BusSeconds)).MaxBy(age => age.Seconds);

    public Rehearsal Run(Action<double> progress, CancellationToken cancel)
    {
        boards.ForEach(
            board => board.Controller.Order = new Order(new GainSet(1, "rehearsal", "", scenario.Gains[board.Index], [], scenario.ProvenAge), 1));
        long start = Stopwatch.GetTimestamp(), missed = 0;
        for (bool tripped = false; !plant.IsOver && !tripped; plant.Advance())
        {
            cancel.ThrowIfCancellationRequested();
            foreach (var board in boards)
            {
                missed += Serve(board);
                tripped |= board.Controller.Trip is not null && board.BusyUntil <= plant.Seconds + plant.StepSeconds / 2;
            }

            while (!scenario.Lockstep && !RealTime.SleepToward(start + (long)(plant.Seconds * Stopwatch.Frequency)))
            {
                cancel.ThrowIfCancellationRequested();
            }

            if (plant.Steps % 64 == 0)
            {
                progress(plant.Seconds);
            }
        }

        var trips = boards.Where(b => b.Controller.Trip is not null).Select(b => $"{Wording.Quote(b.File.Id)}: {b.Controller.Trip?.Cause}").ToList();
        Dispose();
        return plant.Conclude(scenario.Gains, trips) with { MissedDeadlines = missed, EndedSafe = boards.TrueForAll(IsSafe) };
    }

    public void Dispose() => boards.ForEach(board => board.BoardIo.Dispose());

    /// <summary>Within a converter's step of the safe value.</summary>
    private static bool IsSafe(Board board) => board.Wiring.Inputs.Index().All(input =>
        Math.Abs(board.Terminals.Applied(input.Index) - input.Item.Safe) <= 1e-3 * Math.Min(
            input.Item.Limits.Max - input.Item.Limits.Min, 1e3 * Math.Abs(input.Item.Terminal.Scale)));

    /// <summary>
    /// Ticks a board if it is due, and lets its outputs reach the plant once its buses are done. Returns the deadlines
    /// missed.
    /// </summary>
    private long Serve(Board board)
    {
        double now = plant.Seconds + plant.StepSeconds / 2, period = board.File.Loop.PeriodSeconds;
        long missed = 0;
        Observe(board, plant.Seconds);
        Apply();
        if (board.BusyUntil <= now && board.Deadlines * period <= now)
        {
            missed = Math.Max(0, (long)(plant.Seconds / period - board.Deadlines));
            Tick(board, missed);
            (board.Deadlines, board.BusyUntil) = (board.Deadlines + missed + 1, plant.Seconds + board.Terminals.BusSeconds);
            Apply();
        }

        return missed;

        void Apply()
        {
            for (int i = 0; board.BusyUntil <= now && i < board.Wiring.Inputs.Count; i++)
            {
                plant.SetInput(board.Index, i, board.Terminals.Applied(i) - board.Wiring.Inputs[i].OperatingPoint);
            }
        }
    }

    private void Observe(Board board, double seconds)
    {
        for (int i = 0; i < board.X.Length; i++)
        {
            board.X[i] = plant.State(board.Index, i);
        }

        board.Terminals.Observe(seconds, board.X);
    }

    private void Tick(Board board, long missed = 0)
    {
        board.Terminals.BusSeconds = 0;
        board.Controller.Tick(TimeSpan.Zero, Math.Max(plant.Seconds - board.TickedAt, board.File.Loop.PeriodSeconds), missed);
        board.TickedAt = plant.Seconds;
    }

    private sealed record Board(
        int Index,
        BoardFile File,
        Wiring Wiring,
        Terminals Terminals,
        BoardIo BoardIo,
        Controller Controller)
    {
        public double[] X { get; } = new double[Wiring.States.Count];

        public long Deadlines { get; set; }

        public double TickedAt { get; set; }

        public double BusyUntil { get; set; }
    }
}
