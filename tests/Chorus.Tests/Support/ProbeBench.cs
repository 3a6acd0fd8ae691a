using Chorus.Board;
using Chorus.Board.Control;
using Chorus.Board.Probing;
using Chorus.Hil;
using Chorus.Hil.Emulation;
using Chorus.Io;
using Chorus.Io.Config;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Tests.Support;

/// <summary>What is wrong with one board of a <see cref="ProbeBench"/>. By default nothing is.</summary>
internal sealed record RigFault(int Board = 0)
{
    public double MotorGain { get; init; } = 1;

    public double LagSeconds { get; init; }

    /// <summary>Changes the readings on their way to the board.</summary>
    public Action<double[]> Sensors { get; init; } = _ => { };
}

/// <summary>
/// A probe of a linear plant in simulated time, with the real controllers. The plant is integrated here, with noise on
/// its sensors and its inputs, a steady load, and every entry of its model a little off.
/// </summary>
/// <param name="amplitude">Of the probe, in the inputs' unit.</param>
internal sealed class ProbeBench(Plant plant, double rateHz, double amplitude)
{
    private const int Substeps = 4;

    private readonly Lazy<ControlLaw[]> laws = new(() => plant.Design().LawsFor(plant.Subsystems));

    /// <summary>The standard deviation of each reading's noise.</summary>
    public double SensorNoise { get; init; }

    /// <summary>That of a disturbance on each input in each tick, over the probe's amplitude.</summary>
    public double Disturbance { get; init; } = 0.5;

    /// <summary>The most by which an entry of A or B is off.</summary>
    public double ModelError { get; init; } = 0.05;

    /// <summary>Between pulses a hand puts the plant back to rest, as an unstable one needs.</summary>
    public bool IsHeld { get; init; }

    private double Period => 1 / rateHz;

    private double Amplitude => amplitude;

    /// <summary>The findings of all boards.</summary>
    public Finding[] Run(bool pulses, int seed, RigFault? fault = null)
    {
        var random = new Gaussian(seed, 0);
        var paces = plant.Subsystems.Select(s => ProbePace.Of(s, 1 / rateHz));
        double seconds = Math.Clamp(paces.Max(pace => pace.WantedSeconds(pulses)), 10, 180);
        var order = new ProbeOrder($"{seed}", pulses, seconds, Strength: 1);
        var parts = plant.Subsystems.Select((s, i) => new Part(this, s, pulses ? null : laws.Value[i], order, random)
        {
            Fault = fault?.Board == i ? fault : new RigFault(),
        }).ToDictionary(part => part.Model.Id);
        for (long tick = 1; tick <= order.Seconds * rateHz; tick++)
        {
            foreach (var part in parts.Values)
            {
                part.Sample(TimeSpan.FromSeconds(tick / rateHz));
            }

            for (int step = 0; step < Substeps; step++)
            {
                var slopes = parts.Values.Select(part => part.Slope(id => parts[id].X)).ToList();
                foreach (var (part, slope) in parts.Values.Zip(slopes))
                {
                    part.Move(slope);
                }
            }
        }

        return [.. parts.Values.SelectMany(part => Diagnosis.Of(part.Probe, part.Model, part.Wiring, 0))];
    }

    private sealed class Part
    {
        private readonly ProbeBench bench;
        private readonly Gaussian random;
        private readonly Terminals terminals;
        private readonly Controller controller;
        private readonly Matrix a;
        private readonly Matrix b;
        private readonly Matrix load;
        private Matrix command;
        private Matrix drive;
        private Matrix disturbance;

        public Part(ProbeBench bench, Subsystem model, ControlLaw? law, ProbeOrder order, Gaussian random)
        {
            this.bench = bench;
            this.random = random;
            Model = model;
            BoardFile board = BoardTemplate.Emulated(model, 1 / bench.Period);
            Wiring = board.Wiring ?? throw new InvalidOperationException();
            terminals = new Terminals(Wiring, [], new Gaussian(0, 0));
            var io = new BoardIo(Wiring, new EmulatedHardware(Wiring, terminals, ideal: true));
            controller = new Controller(Wiring, board.Loop, io);
            var timing = ProbePace.Of(model, bench.Period).Timing(order.Pulses, order.Seconds);
            double[] amplitudes = [.. Wiring.Inputs.Select(_ => bench.Amplitude)];
            Probe = new Probe(order, timing, amplitudes, Wiring, model.Id, TimeSpan.Zero);
            var noFeedback = new ControlLaw(new Matrix(model.Inputs, model.Readings));
            var gains = new GainSet(1, "", "", law ?? noFeedback, [], MaxSampleAgeSeconds: 1e9);
            controller.Order = new Order(controller.Load(gains, law is null ? null : model), 1) { Probe = Probe };
            a = Perturbed(model.Own.A);
            b = Perturbed(model.Own.B);
            X = new Matrix(model.States, 1);
            command = new Matrix(model.Inputs, 1);
            drive = command;
            disturbance = command;
            load = Draw(0.2 * bench.Amplitude);
        }

        public Subsystem Model { get; }

        public Wiring Wiring { get; }

        public Probe Probe { get; }

        public required RigFault Fault { get; init; }

        public Matrix X { get; private set; }

        public void Sample(TimeSpan now)
        {
            double[] readings = [.. (Model.Sensing * X).Values.Select(y => y + bench.SensorNoise * random.Next())];
            Fault.Sensors(readings);
            terminals.Observe(now.TotalSeconds, readings);
            Probe.Renew(now);
            controller.Tick(now, bench.Period);
            command = new Matrix(Model.Inputs, 1, [.. Wiring.Inputs.Select((_, i) => terminals.Applied(i))]);
            disturbance = load + Draw(bench.Disturbance * bench.Amplitude);
        }

        public Matrix Slope(Func<string, Matrix> stateOf)
        {
            double share = Fault.LagSeconds > 0 ? 1 - Math.Exp(-bench.Period / Substeps / Fault.LagSeconds) : 1;
            drive = drive.Plus(share, command - drive);
            var own = a * X + b * disturbance.Plus(Fault.MotorGain, drive);
            return Model.Incoming.Aggregate(own, (sum, coupling) => sum + coupling.A * stateOf(coupling.From));
        }

        public void Move(Matrix slope) =>
            X = bench.IsHeld && !controller.IsDriving ? 0 * X : X.Plus(bench.Period / Substeps, slope);

        private Matrix Draw(double size) => new(Model.Inputs, 1, [.. Wiring.Inputs.Select(_ => size * random.Next())]);

        private double Factor() => 1 + bench.ModelError * (2 * random.Uniform() - 1);

        /// <summary>A one says that a state is another's rate, which is never off.</summary>
        private Matrix Perturbed(Matrix matrix) => new(
            matrix.Rows,
            matrix.Columns,
            [.. matrix.Values.Select(entry => entry == 1 ? 1 : entry * Factor())]);
    }
}
