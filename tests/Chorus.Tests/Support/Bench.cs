using Chorus.Board;
using Chorus.Board.Control;
using Chorus.Hil;
using Chorus.Hil.Emulation;
using Chorus.Io;
using Chorus.Io.Devices;
using Chorus.Protocol.Commissioning;

namespace Chorus.Tests.Support;

/// <summary>A controller on a board file, ticked by hand.</summary>
internal sealed class Bench : IDisposable
{
    private readonly Terminals? terminals;
    private TimeSpan now;

    /// <param name="faults">With a list, even an empty one, the devices are emulated.</param>
    public Bench(string toml, int states, Fault[]? faults = null, int inputs = 1, Hardware? hardware = null)
        : this(Parse(toml, states, inputs), faults, hardware)
    {
    }

    /// <summary>On emulated devices, for a model whose id is b.</summary>
    public Bench(string toml, Subsystem model)
        : this(BoardFile.Parse($"id = \"b\"\n{toml}", "board.toml", model), faults: [], hardware: null)
    {
    }

    private Bench(BoardFile board, Fault[]? faults, Hardware? hardware)
    {
        Board = board;
        Assert.NotNull(Board.Wiring);
        X = new double[Board.Wiring.States.Count];
        terminals = faults is null ? null : new Terminals(Board.Wiring, faults, new Gaussian(1, 1));
        terminals?.Observe(-1, X);
        BoardIo = new BoardIo(
            Board.Wiring,
            terminals is null ? hardware ?? new Hardware("") : new EmulatedHardware(Board.Wiring, terminals));
        Controller = new Controller(Board.Wiring, Board.Loop, BoardIo);
    }

    public BoardFile Board { get; }

    public BoardIo BoardIo { get; }

    public Controller Controller { get; }

    public Terminals Terminals => terminals ?? throw new InvalidOperationException("The devices are real.");

    /// <summary>What the emulated sensors see.</summary>
    public double[] X { get; }

    public static BoardFile Parse(string toml, int states, int inputs = 1)
    {
        var own = new Dynamics(
            new(states, states), new(states, inputs), new(states, 0), new(states, states), Matrix.Identity(inputs));
        return BoardFile.Parse($"id = \"b\"\n{toml}", "board.toml", new Subsystem("b", own, []));
    }

    public static GainSet Gains(params double[] k) => new(1, "change", "", ControlLaw.FromRows(k), [], 1);

    public void Arm(params double[] k) =>
        Controller.Order = new Order(Controller.Load(Gains(k)), Controller.Order.Start + 1);

    public void Tick(int count = 1, long missed = 0)
    {
        for (int i = 0; i < count; i++)
        {
            now += TimeSpan.FromSeconds(Board.Loop.PeriodSeconds);
            terminals?.Observe(now.TotalSeconds, X);
            Controller.Tick(now, Board.Loop.PeriodSeconds, missed);
            Controller.Timing.Add(Board.Loop.PeriodSeconds, missed, 1e-5, 1e-4);
        }
    }

    public void Dispose() => BoardIo.Dispose();
}
