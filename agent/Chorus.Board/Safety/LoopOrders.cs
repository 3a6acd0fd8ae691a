using Chorus.Board.Control;
using Chorus.Board.Probing;
using Chorus.Board.SetPoints;
using Chorus.Board.Trials;
using Chorus.Model;
using Chorus.Numerics.Algebra;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Safety;

/// <summary>Turns a board's mode into the order that its control loop follows.</summary>
internal sealed class LoopOrders(BoardFile board, BoardModel model, Controller controller, SetPointCommands setPoints)
{
    /// <summary>What stands in the place of gains during pulses. Without feedback no sample can be too old.</summary>
    public GainSet NoFeedback { get; } = new(
        Version: 0,
        Change: "pulses",
        Model: "",
        new ControlLaw(new Matrix(model.Current.Inputs, model.Current.Readings)),
        X: [],
        MaxSampleAgeSeconds: double.MaxValue);

    public TrialResults Results { get; } = new();

    /// <param name="isStart">Only a new start clears a trip in the loop.</param>
    public void Give(BoardMode mode, StoredGains stored, TimeSpan trialEnd, Probe? pulses, bool isStart)
    {
        long start = controller.Order.Start + (isStart ? 1 : 0);
        var safe = new Order(null, start);
        var order = mode switch
        {
            BoardMode.Armed => Driving(stored.Confirmed, start),
            BoardMode.FirstTrial => Trial(stored.Staged?.Gains, trialEnd, then: safe),
            BoardMode.LiveTrial => Trial(stored.Staged?.Gains, trialEnd, then: Driving(stored.Confirmed, start)),
            BoardMode.Pulsing when pulses is not null =>
                new Order(controller.Load(NoFeedback), start) { Probe = pulses },
            _ => safe,
        };
        controller.DryRun = null;
        controller.Order = order;
        if (mode.IsTrial())
        {
            Results.Begin(order.Meter, stored);
        }
        else if (mode == BoardMode.Armed)
        {
            Results.Armed = order.Meter;
        }
    }

    /// <summary>Adds a probe to the order that the loop has, until it gets another.</summary>
    public void Add(Probe probe) => controller.Order = controller.Order with { Probe = probe };

    /// <summary>Gains that do not fit the board give safe outputs.</summary>
    private Order Driving(GainSet? gains, long start)
    {
        if (gains?.Law.For(model.Current) is null)
        {
            return new Order(null, start);
        }

        return new Order(setPoints.Load(gains), start)
        {
            Meter = new PerformanceMeter(model.Current, gains),
        };
    }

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
