using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Baselines;

/// <summary>
/// Linear-quadratic regulators, as gains of the <see cref="WholeModel"/>. Each is null where no stabilizing one was
/// found.
/// </summary>
public static class Lqr
{
    public static Matrix? Centralized(WholeModel model) => Regulator.Solve(model.A, model.B, model.Q, model.R);

    /// <summary>With the whole state measured, and with the plant's integrals.</summary>
    public static double? CentralizedCost(Plant plant) => CentralizedCost(new WholeModel(StateFeedback.Plant(plant)));

    public static double? CentralizedCost(WholeModel model) => Centralized(model) is { } best ? model.Cost(best) : null;

    /// <summary>
    /// Each subsystem's own regulator, with the couplings ignored. One that cannot be stabilized alone gets no
    /// feedback.
    /// </summary>
    public static Matrix Localized(WholeModel model)
    {
        var gains = new List<Matrix>();
        foreach (var (i, subsystem) in model.Plant.Subsystems.Index())
        {
            int stateAt = model.StateAt[i];
            int inputAt = model.InputAt[i];
            int n = subsystem.States;
            int m = subsystem.Inputs;
            var gain = Regulator.Solve(
                model.A.Block(stateAt, stateAt, n, n),
                model.B.Block(stateAt, inputAt, n, m),
                model.Q.Block(stateAt, stateAt, n, n),
                model.R.Block(inputAt, inputAt, m, m));
            gains.Add(gain ?? new Matrix(m, n));
        }

        return Matrix.BlockDiagonal(gains);
    }

    /// <summary>The diagonal blocks of a centralized gain.</summary>
    public static Matrix Truncated(WholeModel model, Matrix centralized) => model.Gain(model.LocalLaws(centralized));
}
