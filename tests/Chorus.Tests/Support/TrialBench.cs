using Chorus.Analysis.Runs;
using Chorus.Board.Control;
using Chorus.Board.Trials;
using Chorus.Coordinator.Commissioning;
using Chorus.Hil;
using Chorus.Hil.Emulation;
using Chorus.Io;
using Chorus.Protocol.Commissioning;

namespace Chorus.Tests.Support;

/// <summary>
/// A first trial of a design on a linear plant, in simulated time, with the real controllers and judges.
/// </summary>
internal sealed class TrialBench
{
    private const int Substeps = 4;

    private readonly Dictionary<string, Part> parts = [];
    private readonly Topology topology;
    private readonly double period;
    private long ticks;

    public TrialBench(Plant plant, DesignResult design)
    {
        topology = plant.Topology;
        period = (design.MaxSampleAgeSeconds ?? 0) / 5;
        foreach (var (subsystem, gain) in plant.Subsystems.Zip(design.Subsystems))
        {
            parts[subsystem.Id] = new Part(subsystem, gain, period);
        }
    }

    public IReadOnlyList<Part> Parts => [.. parts.Values];

    /// <summary>What <c>confirm</c> would object to now.</summary>
    public string? Objection =>
        TrialReview.Faults(topology, id => parts[id].Judge.Report()).Values.FirstOrDefault(fault => fault is not null);

    public static (Plant Plant, DesignResult Design) Prove(Plant plant)
    {
        var design = plant.Design();
        return (
            plant,
            design with
            {
                MaxSampleAgeSeconds = InProcess.ProvenAge(plant, design, trustFile: false, null, Need.Cancel),
            });
    }

    /// <summary>The proven sample age lasts five ticks.</summary>
    public void Tick()
    {
        ticks++;
        foreach (var part in parts.Values)
        {
            part.Sample(TimeSpan.FromSeconds(ticks * period));
        }

        for (int step = 0; step < Substeps; step++)
        {
            foreach (var part in parts.Values)
            {
                var pull = part.Model.Incoming.Aggregate(
                    part.Model.Own.A * part.X,
                    (sum, from) => sum + from.A * parts[from.From].X);
                part.X +=
                    period
                    / Substeps
                    * (pull + part.MotorGain * part.Model.Own.B * part.U + part.Model.Own.M * part.Disturbance);
            }
        }
    }

    /// <summary>One subsystem and its board.</summary>
    internal sealed class Part
    {
        private readonly Terminals terminals;
        private readonly Controller controller;
        private readonly double period;

        public Part(Subsystem model, LocalGain gain, double period)
        {
            Model = model;
            this.period = period;
            var board = BoardTemplate.Emulated(model, 1 / period);
            Assert.NotNull(board.Wiring);
            Assert.NotNull(gain.X);
            var gains = new GainSet(1, "", "", gain.Law ?? ControlLaw.FromRows(), gain.X.Values, 5 * period);
            Spreads = [.. Enumerable.Range(0, model.States).Select(i => Math.Sqrt(gain.X[i, i]))];
            Judge = new TrialJudge(model, gains, board.Wiring, period);
            terminals = new Terminals(board.Wiring, [], new Gaussian(0, 0));
            var io = new BoardIo(board.Wiring, new EmulatedHardware(board.Wiring, terminals, ideal: true));
            controller = new Controller(board.Wiring, board.Loop, io);
            controller.Order = new Order(controller.Load(gains, model), 1) { Judge = Judge };
            X = new Matrix(model.States, 1);
            U = new Matrix(model.Inputs, 1);
            Disturbance = new Matrix(model.Own.M.Columns, 1);
        }

        public Subsystem Model { get; }

        public TrialJudge Judge { get; }

        /// <summary>Each state's standard deviation under unit noise.</summary>
        public double[] Spreads { get; }

        public Matrix X { get; set; }

        public Matrix U { get; }

        public Matrix Disturbance { get; set; }

        public double MotorGain { get; set; } = 1;

        /// <summary>Turns a state's index and value into its reading.</summary>
        public Func<int, double, double> Sensor { get; set; } = (_, value) => value;

        /// <summary>The largest state, in spreads.</summary>
        public double Size => X.Values.Zip(Spreads, (value, spread) => Math.Abs(value) / spread).Max();

        public void Sample(TimeSpan now)
        {
            terminals.Observe(now.TotalSeconds, [.. X.Values.Select((value, i) => Sensor(i, value))]);
            controller.Tick(now, period);
            for (int i = 0; i < U.Rows; i++)
            {
                U[i, 0] = terminals.Applied(i);
            }
        }
    }
}
