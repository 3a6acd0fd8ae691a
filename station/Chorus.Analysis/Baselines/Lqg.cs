using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Baselines;

/// <summary>
/// The centralized LQG controller, which uses every output for every input. No controller can beat it.
/// </summary>
public static class Lqg
{
    /// <summary>
    /// A subsystem that measures its state gets this share of the default noise, as V must be definite.
    /// </summary>
    private const double NearlyNoiseless = 1e-4;

    /// <summary>
    /// tr(QΣ) for the error of the estimate, and tr(P·LVL') for the innovations that move the estimate. Null if the
    /// plant has no outputs, or no such controller.
    /// </summary>
    public static double? Cost(Plant plant)
    {
        if (!plant.HasOutputs)
        {
            return null;
        }

        // The integrals are known exactly, so the filter is for the plant's own states.
        var model = new WholeModel(StateFeedback.Plant(plant));
        int[] own = [.. plant.Subsystems.SelectMany((s, i) => Enumerable.Range(model.StateAt[i], s.States))];
        var pick = Matrix.Selecting(own, model.States);
        var units = Matrix.Diagonal(model.StateUnits);

        // In these coordinates V = I.
        var roots = plant.Subsystems.Select(NoiseRoot).ToList();
        var sensing =
            Matrix.BlockDiagonal([.. plant.Subsystems.Zip(roots, (s, root) => root.Solve(s.Sensing) ?? s.Sensing)]);
        var c = sensing * pick.Congruence(units);
        var a = pick * model.A * pick.Transposed();
        var noise = pick.Congruence(model.Noise);
        var l = Regulator.Solve(a.Transposed(), c.Transposed(), noise, Matrix.Identity(c.Rows))?.Transposed();
        if (l is null || Lqr.Centralized(model) is not { } k)
        {
            return null;
        }

        var intoIntegrals = Matrix.Diagonal(WholeModel.Inverted(model.StateUnits))
            * Matrix.BlockDiagonal([.. plant.Subsystems.Zip(roots, NoiseIntoIntegrals)]);
        var innovation = pick.Transposed() * l + intoIntegrals;
        var error = MatrixEquations.Lyapunov(a - l * c, noise + l.Gram());
        var costToGo = MatrixEquations.Lyapunov((model.A - model.B * k).Transposed(), model.Weight(k));
        return error?.Inner(pick.Congruence(model.Q)) + costToGo?.Inner(innovation.Gram());
    }

    private static Matrix NoiseRoot(Subsystem subsystem) =>
        (subsystem.Outputs is null ? Math.Sqrt(NearlyNoiseless) : 1) * Defaults.SensorNoiseRoot(subsystem);

    private static Matrix NoiseIntoIntegrals(Subsystem subsystem, Matrix root) =>
        Matrix.BlockDiagonal(new Matrix(subsystem.States, 0), StateFeedback.Integrated(subsystem) * root);
}
