using Chorus.Methods.Formulation;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Methods.Loops;

/// <summary>
/// The first half of a design: a gain K on the subsystem's true state x and its integrals z, ż = Sy. It then becomes a
/// controller, with an observer's estimate in place of x where only outputs are measured.
/// </summary>
public static class StateFeedback
{
    /// <summary>The model that K is designed for, whose state is (x, z).</summary>
    public static Dynamics Model(Subsystem subsystem)
    {
        int integrals = subsystem.Integrals.Count;
        if (integrals == 0)
        {
            return subsystem.Own;
        }

        int n = subsystem.States;
        int order = n + integrals;
        var integrated = Integrated(subsystem) * subsystem.Sensing;
        var q = Matrix.BlockDiagonal(subsystem.Own.Q, Matrix.Diagonal(Defaults.IntegralWeights(subsystem)));
        return subsystem.Own.Map(model => new Dynamics(
            model.A.Placed(0, 0, order, order).AddBlock(n, 0, integrated),
            model.B.Placed(0, 0, order, model.Inputs),
            model.M.Placed(0, 0, order, model.M.Columns),
            q,
            model.R));
    }

    /// <summary>The plant of those models, in which every subsystem measures its state.</summary>
    public static Plant Plant(Plant plant) => plant.With([.. plant.Subsystems.Select(Model)]);

    /// <summary>S, which picks the readings that are integrated.</summary>
    public static Matrix Integrated(Subsystem subsystem) =>
        Matrix.Selecting([.. subsystem.Integrals.Select(integral => integral.Reading)], subsystem.Readings);

    /// <summary>The controller of a subsystem that measures its state. Its own state is z.</summary>
    public static ControlLaw Law(Subsystem subsystem, Matrix k)
    {
        int n = subsystem.States;
        int integrals = subsystem.Integrals.Count;
        return new ControlLaw(
            new Matrix(integrals, integrals),
            Integrated(subsystem),
            -k.Block(0, n, k.Rows, integrals),
            -k.Block(0, 0, k.Rows, n));
    }

    /// <summary>With the observer dx̂/dt = Ax̂ + Bu + L(y − Cx̂). Its own state is (x̂, z).</summary>
    public static ControlLaw Law(Subsystem subsystem, Matrix k, Matrix l)
    {
        var own = subsystem.Own;
        int order = k.Columns;
        var a = (-own.B * k).AddBlock(0, 0, own.A - l * subsystem.Sensing).Placed(0, 0, order, order);
        var b = l.Placed(0, 0, order, l.Columns).AddBlock(own.States, 0, Integrated(subsystem));
        return new ControlLaw(a, b, -k, new Matrix(k.Rows, l.Columns));
    }

    /// <summary>Whether the first states of a law are such an observer's x̂, whoever made it.</summary>
    public static bool HasObserver(Subsystem subsystem, ControlLaw law)
    {
        // Leaves room for a design file whose numbers were printed to about eight digits.
        const double Tolerance = 1e-6;
        int n = subsystem.States;
        if (subsystem.Outputs is null || law.Order < n)
        {
            return false;
        }

        var own = subsystem.Own;
        var l = law.B.Block(0, 0, n, law.Readings);
        var expected = (own.B * law.C).AddBlock(0, 0, own.A - l * subsystem.Sensing);
        var size = (own.B.Abs() * law.C.Abs()).AddBlock(0, 0, own.A.Abs() + l.Abs() * subsystem.Sensing.Abs());
        var error = (law.A.Block(0, 0, n, law.Order) - expected).Abs();
        return error.Values.Zip(size.Values).All(entry => entry.First <= Tolerance * entry.Second);
    }

    /// <summary>How the input enters a law's state: through B into an observer's, and otherwise not at all.</summary>
    public static Matrix InputPath(Subsystem subsystem, ControlLaw law) => HasObserver(subsystem, law)
        ? subsystem.Own.B.Placed(0, 0, law.Order, law.Inputs)
        : new Matrix(law.Order, law.Inputs);

    /// <summary>
    /// The state in which a law starts is this times the readings. Integrals start at zero. An estimate starts at the
    /// state in which the plant would rest with those readings, under the least steady load: Cx̂ = y, Ax̂ + load = 0.
    /// </summary>
    public static Matrix RestingState(Subsystem subsystem, ControlLaw law)
    {
        // Outputs may depend on each other, and then cannot all be met exactly.
        const double Redundancy = 1e-9;
        var rest = new Matrix(law.Order, law.Readings);
        if (!HasObserver(subsystem, law))
        {
            return rest;
        }

        // Where Cx̂ = y, the second condition is (A − LC)x̂ + Ly + load = 0, and A − LC has an inverse.
        var c = subsystem.Sensing;
        var l = law.B.Block(0, 0, subsystem.States, law.Readings);
        if ((l * c - subsystem.Own.A).Inverse() is not { } response)
        {
            return rest;
        }

        var unloaded = response * l;
        var underLoad = response.Congruence(LoadCovariance(subsystem, l));
        var ofReadings = c.Congruence(underLoad);
        var definite = ofReadings.Plus(Redundancy, Matrix.Diagonal(ofReadings.DiagonalEntries()));
        var correction = definite.Solve(Matrix.Identity(c.Rows) - c * unloaded);
        var loaded = correction is null ? unloaded : unloaded + underLoad * c.Transposed() * correction;
        return rest.AddBlock(0, 0, IsPlausible(subsystem, loaded) ? loaded : unloaded);
    }

    /// <summary>A state of the usual size must not be taken for a far larger one.</summary>
    private static bool IsPlausible(Subsystem subsystem, Matrix estimator)
    {
        const double MostVarianceRatio = 25;
        var covariance = new LocalSurvey(subsystem.Own).OwnLoop().Covariance;
        double[] estimated = (estimator * subsystem.Sensing).Congruence(covariance).DiagonalEntries();
        return estimated.Zip(covariance.DiagonalEntries()).All(pair => pair.First <= MostVarianceRatio * pair.Second);
    }

    /// <summary>
    /// A load acts where an input, a disturbance or a neighbour does, and hardly on a row such as ṗ = v.
    /// </summary>
    private static Matrix LoadCovariance(Subsystem subsystem, Matrix l)
    {
        const double Hardly = 1e-4;
        var own = subsystem.Own;
        var driven =
            subsystem.Incoming.Aggregate(own.B.Gram() + own.M.Gram(), (sum, coupling) => sum + coupling.A.Gram());
        double[] sizes = l.Congruence(Defaults.SensorNoise(subsystem)).DiagonalEntries();
        return Matrix.Diagonal([.. sizes.Select((size, i) => driven[i, i] > 0 ? size : Hardly * size)]);
    }
}
