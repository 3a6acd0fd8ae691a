using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis;

/// <summary>Every subsystem's <see cref="Loop"/>, coupled into one model under one block-diagonal gain.</summary>
public sealed class WholeLoop
{
    private readonly Hold[] holds;
    private readonly Matrix samples;

    /// <param name="plant">A subsystem that has <see cref="Subsystem.Paths"/> is taken as it is wired.</param>
    public WholeLoop(Plant plant, IReadOnlyList<ControlLaw> laws)
    {
        WholeModel.RequireSmall(plant);
        Plant = plant;
        Laws = laws;
        var couplingsFrom = plant.Subsystems.SelectMany(s => s.Incoming).ToLookup(coupling => coupling.From);
        Loops = [.. plant.Subsystems.Zip(laws, (s, law) => Loop.Of(s, law, StatesRead(couplingsFrom[s.Id])))];
        IsPlain = Array.TrueForAll(Loops, loop => loop.IsPlain);
        Matrix[] gains = Array.ConvertAll(Loops, loop => loop.K);
        Model = IsPlain ? new WholeModel(plant) : new WholeModel(Joined(Loops, loop => loop.Open), gains);
        K = Model.Gain(gains);
        holds = [.. Loops.SelectMany(loop => loop.Holds)];
        samples = Model.Gain(Array.ConvertAll(Loops, loop => loop.Samples));
    }

    public Plant Plant { get; }

    public IReadOnlyList<ControlLaw> Laws { get; }

    public Loop[] Loops { get; }

    public bool IsPlain { get; }

    /// <summary>
    /// Its states are those of the loops, and its inputs their signals. Each begins with the plant's own.
    /// </summary>
    public WholeModel Model { get; }

    public Matrix K { get; }

    /// <summary>Â.</summary>
    public Matrix Closed => Model.A - Model.B * K;

    /// <summary>The squared H2 norm; null if the loop is unstable.</summary>
    public double? Cost => Model.Cost(K);

    /// <summary>Where the plant's own states are among the model's, in the plant's order.</summary>
    public int[] PlantStates =>
        [.. Plant.Subsystems.SelectMany((s, i) => Enumerable.Range(Model.StateAt[i], s.States))];

    /// <summary>Where the plant's own inputs are among the model's.</summary>
    public int[] PlantInputs =>
        [.. Plant.Subsystems.SelectMany((s, i) => Enumerable.Range(Model.InputAt[i], s.Inputs))];

    /// <summary>The closed loops as a plant without inputs, whose design is the search for their certificate.</summary>
    public Plant AsClosedPlant() => Joined(Loops, loop => loop.Open.ClosedBy(loop.K));

    /// <summary>With all boards in step.</summary>
    /// <param name="delayed">Each input is applied one tick late.</param>
    public SampledLoop Sampled(double seconds, bool withNoise = false, bool delayed = false) =>
        SampledLoop.Of(Model.A, Model.B, withNoise ? Model.Noise : null, samples, holds, seconds, delayed);

    /// <summary>The model's state when the ideal loop is started on a plant that is in the given state.</summary>
    /// <param name="x">In the user's units.</param>
    public Matrix Released(double[] x)
    {
        List<double> z = [];
        int at = 0;
        foreach (var (subsystem, law) in Plant.Subsystems.Zip(Laws))
        {
            var own = new Matrix(subsystem.States, 1, x[at..(at + subsystem.States)]);
            z.AddRange(own.Values);
            z.AddRange((StateFeedback.RestingState(subsystem, law) * subsystem.Sensing * own).Values);
            at += subsystem.States;
        }

        return new Matrix(z.Count, 1, [.. z.Zip(Model.StateUnits, (value, unit) => value / unit)]);
    }

    private static HashSet<int> StatesRead(IEnumerable<Coupling> couplings) =>
    [
        .. from coupling in couplings
           from state in Enumerable.Range(0, coupling.A.Columns)
           where !coupling.A.Block(0, state, coupling.A.Rows, 1).IsZero
           select state,
    ];

    private Plant Joined(Loop[] loops, Func<Loop, Dynamics> modelOf)
    {
        var coupled = Plant with { Subsystems = Array.ConvertAll(loops, WithPhysicalCouplings) };
        return coupled.With([.. loops.Select(modelOf)]);

        static Subsystem WithPhysicalCouplings(Loop loop)
        {
            var subsystem = loop.Subsystem;
            var physical = Matrix.Selecting(loop.PhysicalStates, subsystem.States).Transposed().Gram();
            return subsystem with { Incoming = [.. subsystem.Incoming.Select(c => c with { A = physical * c.A })] };
        }
    }
}
