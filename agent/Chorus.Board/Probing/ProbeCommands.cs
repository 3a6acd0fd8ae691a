using Chorus.Board.Control;
using Chorus.Board.Safety;
using Chorus.Io.Config;
using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Board.Probing;

/// <summary>A board's half of a probe: whether it may run and how strongly, and what it has shown.</summary>
internal sealed class ProbeCommands(
    BoardFile board, Wiring wiring, BoardModel model, Controller controller, Interlock interlock, GainStore store)
{
    // The usual amplitudes, and the largest, as shares of an input's range.
    private const double RunningShare = 0.05;
    private const double PulseShare = 0.1;
    private const double LargestShare = 0.25;

    private Probe? probe;
    private Task<Finding[]>? judging;

    /// <summary>Returns null, or the reason for its refusal.</summary>
    /// <param name="inNewArming">What the store is to hold if the order is for pulses.</param>
    public string? Begin(ProbeOrder order, StoredGains inNewArming, string who, TimeSpan now)
    {
        if (order.Id == probe?.Order.Id)
        {
            return null;
        }

        if (Refusal(order, now) is { } refusal)
        {
            return refusal;
        }

        var next = order.Pulses ? inNewArming with { Halted = true } : store.Current;
        string entry = $"began a probe of {order.Seconds:G4} s{(order.Pulses ? " with pulses" : "")}";
        if (store.TrySave(next, entry, who) is { } problem)
        {
            return problem;
        }

        var timing = ProbePace.Of(model.Current, board.Loop.PeriodSeconds).Timing(order.Pulses, order.Seconds);
        double[] amplitudes = [.. wiring.Inputs.Select(input => Amplitude(input, order) ?? 0)];
        probe = new Probe(order, timing, amplitudes, wiring, board.Id, now);
        judging = null;
        interlock.BeginProbe(probe);
        return null;
    }

    /// <summary>It is never refused.</summary>
    public string? End(ProbeOrder order)
    {
        if (order.Id == probe?.Order.Id)
        {
            probe.End();
        }

        return null;
    }

    /// <summary>The operator's question about a probe is also the evidence that the operator is still there.</summary>
    public void Renew(ProbeOrder order, TimeSpan now)
    {
        if (order.Id == probe?.Order.Id)
        {
            probe.Renew(now);
        }
    }

    /// <summary>The response is judged on a thread of its own, so that no heartbeat waits for it.</summary>
    public ProbeReport? Report(TimeSpan now)
    {
        if (probe is not { } last)
        {
            return null;
        }

        bool isOver = last.IsOver(now);
        if (isOver && judging is null)
        {
            var subsystem = model.Current with { Paths = board.Paths };
            double latencySeconds = controller.Timing.Summary(board.Loop.RateHz).AgeSeconds - board.Loop.PeriodSeconds;
            judging = Task.Factory.StartNew(
                () => Diagnosis.Of(last, subsystem, wiring, latencySeconds),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default);
        }

        var findings = judging is { IsCompletedSuccessfully: true } ? judging.Result : null;
        return new ProbeReport(last.Order.Id, last.Order.Pulses, last.Amplitudes, last.Seconds, isOver, findings);
    }

    /// <summary>Null if the board file gives nothing by which to call a signal small.</summary>
    private static double? Amplitude(Actuator input, ProbeOrder order)
    {
        if (input.ProbeAmplitude is { } bound)
        {
            return Math.Min(order.Strength, 1) * bound;
        }

        double share = order.Strength * (order.Pulses ? PulseShare : RunningShare);
        return input.HasRange ? Math.Min(share, LargestShare) * (input.Limits.Max - input.Limits.Min) : null;
    }

    private string? Refusal(ProbeOrder order, TimeSpan now)
    {
        if (order is not { Seconds: > 0 and <= ProbeOrder.LongestSeconds, Strength: > 0 })
        {
            return "the length or the strength of the probe is out of range";
        }

        if (interlock.Trip is { } trip)
        {
            return $"it has tripped: {trip}";
        }

        if (probe is not null && !probe.IsOver(now))
        {
            return "another probe is running";
        }

        if (wiring.Inputs.FirstOrDefault(input => Amplitude(input, order) is null) is { } unbounded)
        {
            return $"nothing bounds a probe of input {Wording.Quote(unbounded.Name)}; "
                + "give it min and max, or probe_amplitude, in the board file";
        }

        if (order.Pulses)
        {
            return interlock.Mode == BoardMode.Disarmed ? controller.Obstacle() : "it is not stopped";
        }

        return interlock.Mode.Drives() && !interlock.Mode.IsPulses() ? null : "it is not running";
    }
}
