using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis;

/// <summary>
/// The plant of the paper's equation (2) as dense matrices, with each state and input divided by a power of two that
/// balances it. Costs and poles are those of the user's model, and the change is exact, so no result depends on the
/// user's units.
/// </summary>
public sealed class WholeModel
{
    /// <summary>Dense mathematics takes cubic time: minutes at this size.</summary>
    public const int MostStates = 2000;

    /// <summary>Disturbances enter only through MM', so a plant may have this many times more of them.</summary>
    private const int DisturbancesPerState = 4;

    /// <summary>Keeps the product of two units finite.</summary>
    private const int MostUnitExponent = 300;

    /// <param name="gains">
    /// For joined loops, whose signals have no weight and whose open A says little: the units are then the closed
    /// loop's.
    /// </param>
    public WholeModel(Plant plant, IReadOnlyList<Matrix>? gains = null)
    {
        RequireSmall(plant);
        var subsystems = plant.Subsystems;
        Plant = plant;
        StateAt = Offsets(subsystems, s => s.States);
        InputAt = Offsets(subsystems, s => s.Inputs);
        var balanced =
            subsystems.Select((s, i) => Balancing.Of(gains is null ? s.Own : s.Own.ClosedBy(gains[i]))).ToList();
        StateUnits = [.. balanced.SelectMany(b => b.Units.DiagonalEntries()).Select(PowerOfTwo)];
        InputUnits = gains is null
            ? [.. subsystems.SelectMany((s, i) => UnitsOfInputs(s.Own.R, balanced[i].Rate))]
            : [.. gains.Zip(balanced).SelectMany(pair => UnitsOfSignals(pair.First * pair.Second.Units))];

        double[] perState = Inverted(StateUnits);
        A = CoupledDynamics(subsystems, StateAt).Scaled(perState, StateUnits);
        B = OwnBlocks(own => own.B).Scaled(perState, InputUnits);
        Noise = OwnBlocks(own => own.M.Gram()).Scaled(perState, perState);
        Q = OwnBlocks(own => own.Q).Scaled(StateUnits, StateUnits);
        R = OwnBlocks(own => own.R).Scaled(InputUnits, InputUnits);

        Matrix OwnBlocks(Func<Dynamics, Matrix> block) =>
            Matrix.BlockDiagonal([.. subsystems.Select(s => block(s.Own))]);
    }

    public Plant Plant { get; }

    /// <summary>Each subsystem's first state, and then the total.</summary>
    public int[] StateAt { get; }

    public int[] InputAt { get; }

    public int States => StateAt[^1];

    public int Inputs => InputAt[^1];

    /// <summary>The user's value of a state is this times the value here.</summary>
    public double[] StateUnits { get; }

    public double[] InputUnits { get; }

    public Matrix A { get; }

    public Matrix B { get; }

    /// <summary>MM'.</summary>
    public Matrix Noise { get; }

    public Matrix Q { get; }

    public Matrix R { get; }

    public static bool IsSmall(Plant plant) => plant.States <= MostStates
        && plant.Subsystems.Sum(s => s.Inputs) <= MostStates
        && plant.Subsystems.Sum(s => s.Own.M.Columns) / DisturbancesPerState <= MostStates;

    public static void RequireSmall(Plant plant)
    {
        if (!IsSmall(plant))
        {
            throw ChorusException.BadInput(
                $"This command works on the whole model, and takes at most {MostStates} states or inputs; "
                + $"the plant has {plant.States} and {plant.Subsystems.Sum(s => s.Inputs)}.");
        }
    }

    public static double[] Inverted(double[] values) => Array.ConvertAll(values, value => 1 / value);

    /// <summary>The subsystems' gains, in the user's units, as one gain here.</summary>
    public Matrix Gain(IReadOnlyList<Matrix> gains) =>
        Matrix.BlockDiagonal(gains).Scaled(Inverted(InputUnits), StateUnits);

    /// <summary>The same for laws that are plain gains.</summary>
    public Matrix Gain(IReadOnlyList<ControlLaw> laws) => Gain([.. laws.Select(law => law.Gain)]);

    /// <summary>The diagonal blocks of a gain here, in the user's units.</summary>
    public ControlLaw[] LocalLaws(Matrix k)
    {
        var user = k.Scaled(InputUnits, Inverted(StateUnits));
        return [.. Enumerable.Range(0, Plant.Subsystems.Count).Select(i => new ControlLaw(GainBlock(user, i)))];
    }

    /// <summary>Subsystem i's diagonal block of a matrix that has the shape of a gain.</summary>
    public Matrix GainBlock(Matrix k, int i)
    {
        var subsystem = Plant.Subsystems[i];
        return k.Block(InputAt[i], StateAt[i], subsystem.Inputs, subsystem.States);
    }

    /// <summary>Q + K'RK.</summary>
    public Matrix Weight(Matrix k) => Q + k.Transposed().Congruence(R);

    /// <summary>The closed loop's controllability Gramian; null if the loop is unstable.</summary>
    public Matrix? Gramian(Matrix k) => MatrixEquations.Lyapunov(A - B * k, Noise);

    /// <summary>The squared H2 norm, the objective of the paper's problem (4); null if the loop is unstable.</summary>
    public double? Cost(Matrix k) => Gramian(k)?.Inner(Weight(k));

    private static int[] Offsets(IReadOnlyList<Subsystem> subsystems, Func<Subsystem, int> size)
    {
        var offsets = new int[subsystems.Count + 1];
        for (int i = 0; i < subsystems.Count; i++)
        {
            offsets[i + 1] = offsets[i] + size(subsystems[i]);
        }

        return offsets;
    }

    /// <summary>A in the user's units.</summary>
    private static Matrix CoupledDynamics(IReadOnlyList<Subsystem> subsystems, int[] stateAt)
    {
        var a = Matrix.BlockDiagonal([.. subsystems.Select(s => s.Own.A)]);
        var indexOf = subsystems.Index().ToDictionary(item => item.Item.Id, item => item.Index);
        foreach (var (i, subsystem) in subsystems.Index())
        {
            foreach (var coupling in subsystem.Incoming)
            {
                a.AddBlock(stateAt[i], stateAt[indexOf[coupling.From]], coupling.A);
            }
        }

        return a;
    }

    private static IEnumerable<double> UnitsOfInputs(Matrix r, double rate) =>
        r.DiagonalEntries().Select(weight => PowerOfTwo(Math.Sqrt(rate / weight)));

    private static IEnumerable<double> UnitsOfSignals(Matrix gain) =>
        gain.Gram().DiagonalEntries().Select(square => square > 0 ? PowerOfTwo(Math.Sqrt(square)) : 1);

    private static double PowerOfTwo(double value)
    {
        int exponent = Math.Clamp(Math.ILogB(value), -MostUnitExponent, MostUnitExponent);
        return Math.ScaleB(1, exponent);
    }
}
