using Chorus.Board.Safety;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board;

/// <summary>What a board says of itself, in its telemetry and in every answer.</summary>
internal sealed partial class BoardNode
{
    /// <summary>JSON has no NaN or infinity.</summary>
    private static double[] Finite(double[]? values) =>
        Array.ConvertAll(values ?? [], value => double.IsFinite(value) ? value : 0);

    private BoardStatus Status(TimeSpan now)
    {
        var controller = wired?.Controller;
        var standing = Standing;
        string? notReady = wired is null ? NoDevices : wired.Check.NotReady();
        var running = controller is { IsDriving: true } ? controller.Active.Loaded : null;
        var trialLeft = controller?.Order.Trial is { } trial ? trial.Until - now : TimeSpan.Zero;
        double[]? dryRunU = now < controller?.DryRun?.Until ? controller.DryRunU : null;
        return new BoardStatus(
            board.Id,
            standing,
            new Challenge(boot, commandCount, UptimeSeconds(now), stopCount),
            model?.Dynamics ?? "",
            notReady,
            running?.Set.Version ?? 0,
            Math.Round(trialLeft.TotalSeconds, 3),
            Finite(controller?.Sensors.X),
            Finite(controller?.U),
            Finite(dryRunU),
            controller?.Timing.Summary(board.Loop.RateHz),
            hasTwin,
            controller?.IsSafe ?? true)
        {
            Waiting = wired?.Interlock.Waiting,
            Problem = store.Problem ?? model?.Problem ?? Misfit(),
            Trial = controller?.Order.Judge?.Report(),
            HasEnvelope = board.Wiring?.States.Any(state => double.IsFinite(state.Envelope)),
            ControllerState = running is { Law.State.IsEmpty: false } ? Finite([.. running.Law.State]) : null,
            ProvenAsWired = ProvenAsWired(),
        };
    }

    /// <summary>
    /// Why the gains that it drives with, or would arm with, are not those that were proven and tried.
    /// </summary>
    private string? Misfit()
    {
        if (wired is null)
        {
            return null;
        }

        if (wired.Interlock.Mode.IsTrial() && store.Current.Staged is { } staged)
        {
            return wired.Check.Misfit(staged.Gains);
        }

        return wired.Check.MisfitOfConfirmed();
    }

    /// <summary>An earlier release proved only the ideal loop.</summary>
    private bool? ProvenAsWired()
    {
        bool isTrial = wired?.Interlock.Mode.IsTrial() == true;
        var gains = isTrial ? store.Current.Staged?.Gains : store.Current.Confirmed;
        return gains is null ? null : gains.IsProvenAsWired ?? board.Paths?.IsIdeal;
    }
}
