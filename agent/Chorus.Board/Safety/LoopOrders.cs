using Chorus.Board.Control;
using Chorus.Board.Trials;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Safety;

/// <summary>Turns a board's mode into the order that its control loop follows.</summary>
internal sealed class LoopOrders(BoardFile board, BoardModel model, Controller controller)
{
    /// <param name="isStart">Only a new start clears a trip in the loop.</param>
    public void Give(BoardMode mode, StoredGains stored, TimeSpan trialEnd, bool isStart)
    {
        long start = controller.Order.Start + (isStart ? 1 : 0);
        var safe = new Order(null, start);
        var confirmed = new Order(stored.Confirmed, start);
        controller.DryRun = null;
        controller.Order = mode switch
        {
            BoardMode.Armed => confirmed,
            BoardMode.FirstTrial => Trial(stored.Staged?.Gains, trialEnd, then: safe),
            BoardMode.LiveTrial => Trial(stored.Staged?.Gains, trialEnd, then: confirmed),
            _ => safe,
        };
    }

    private Order Trial(GainSet? gains, TimeSpan end, Order then)
    {
        if (gains is null || board.Wiring is not { } wiring)
        {
            return new Order(null, then.Start);
        }

        return new Order(gains, then.Start)
        {
            Trial = (end, then),
            Judge = new TrialJudge(model.Current.Own, gains, wiring, board.Loop.PeriodSeconds),
        };
    }
}
