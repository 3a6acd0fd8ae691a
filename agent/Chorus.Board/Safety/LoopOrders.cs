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
        controller.DryRun = null;
        controller.Order = mode switch
        {
            BoardMode.Armed => Driving(stored.Confirmed, start),
            BoardMode.FirstTrial => Trial(stored.Staged?.Gains, trialEnd, then: safe),
            BoardMode.LiveTrial => Trial(stored.Staged?.Gains, trialEnd, then: Driving(stored.Confirmed, start)),
            _ => safe,
        };
    }

    /// <summary>Gains that do not fit the board give safe outputs.</summary>
    private Order Driving(GainSet? gains, long start) =>
        new(gains?.Law.For(model.Current) is null ? null : controller.Load(gains, model.Current), start);

    private Order Trial(GainSet? gains, TimeSpan end, Order then)
    {
        var order = Driving(gains, then.Start);
        if (order.Gains is null || board.Wiring is not { } wiring)
        {
            return order;
        }

        return order with
        {
            Trial = (end, then),
            Judge = new TrialJudge(model.Current, order.Gains, wiring, board.Loop.PeriodSeconds),
        };
    }
}
