using System.Numerics;
using Chorus.Model;
using Chorus.Numerics.Algebra;

namespace Chorus.Analysis.Robustness;

/// <summary>How far the nominal loop is from instability. These figures are computed, and not proven.</summary>
/// <param name="CanLose">The boards without any one of which the plant stays stable.</param>
public sealed record LoopRobustness(InputMargins[] Margins, string[] CanLose, string[] CannotLose)
{
    /// <summary>Each board takes cubic time.</summary>
    public const int MostStates = 400;

    /// <summary>
    /// A pole that is nearer to the axis than this share of the loop's size does not count as stable.
    /// </summary>
    private const double LeastDecay = 1e-10;

    /// <summary>Null if the loop is unstable, or too large.</summary>
    public static LoopRobustness? Of(WholeLoop loop, Complex[] poles, Action<string> progress)
    {
        if (loop.Model.States > MostStates || !Array.TrueForAll(poles, pole => pole.Real < 0))
        {
            return null;
        }

        var margins = Robustness.Margins.Of(loop, poles, progress);
        var marginsOf = margins.ToLookup(input => input.Subsystem);
        var boards = loop.Plant.Subsystems.Index()
            .Where(board => board.Item.Inputs > 0)
            .ToLookup(board => MayBeLost(board.Index, board.Item.Id), board => board.Item.Id);
        return new LoopRobustness(margins, [.. boards[true]], [.. boards[false]]);

        bool MayBeLost(int index, string id)
        {
            progress($"without {Wording.Printable(id)}");
            return marginsOf[id].ToArray() is [{ HoldsWithoutIt: true }] || IsStableWithout(loop, index);
        }
    }

    /// <summary>A board that has stopped has K = 0, and no states of its own.</summary>
    private static bool IsStableWithout(WholeLoop loop, int board)
    {
        var model = loop.Model;
        var k = loop.K.Copy();
        for (int signal = model.InputAt[board]; signal < model.InputAt[board + 1]; signal++)
        {
            k.Row(signal).Clear();
        }

        int firstOwn = model.StateAt[board] + loop.Plant.Subsystems[board].States;
        int[] kept = [.. Enumerable.Range(0, model.States).Where(i => i < firstOwn || i >= model.StateAt[board + 1])];
        var pick = Matrix.Selecting(kept, model.States);
        var closed = Spectrum.Balanced(pick * (model.A - model.B * k) * pick.Transposed());
        var identity = Matrix.Identity(kept.Length);
        return MatrixEquations.Lyapunov(closed.Plus(LeastDecay * closed.MaxAbs(), identity), identity) is not null;
    }
}
