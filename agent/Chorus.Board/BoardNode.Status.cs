using Chorus.Board.Safety;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Measuring;

namespace Chorus.Board;

/// <summary>What a board says of itself, in its telemetry and in every answer.</summary>
internal sealed partial class BoardNode
{
    /// <summary>JSON has no NaN or infinity.</summary>
    private static double[] Finite(double[]? values) =>
        Array.ConvertAll(values ?? [], value => double.IsFinite(value) ? value : 0);

    private SiteReply AnswerQuery(SiteCommand query, TimeSpan now)
    {
        // Samples are asked for several times a second, which is too often to read the model file.
        if (query.Verb == Verb.Samples)
        {
            return AnswerWithSamples(query, now);
        }

        model?.TryReload();
        var reply = new SiteReply(Status(now));
        return query.Verb switch
        {
            Verb.Detail => reply with { Detail = Detail() },
            Verb.Flight => reply with { Flight = store.Flight },
            Verb.Foresee => Foresee(reply, query.SetPoints ?? []),
            _ => reply,
        };
    }

    private SiteReply AnswerWithSamples(SiteCommand query, TimeSpan now)
    {
        if (query.Probe is { } order)
        {
            wired?.Probes.Renew(order, now);
        }

        return new SiteReply(Status(now, withFindings: query.Probe is not null))
        {
            Samples = wired?.Controller.Recorder.Since(query.FromTick, now),
        };
    }

    private BoardDetail Detail()
    {
        var stored = store.Current;
        bool isSimulated = wired?.Controller.Timing.IsSimulated == true;
        var signals = model is not null && board.Wiring is { } wiring
            ? BoardDescription.Of(wiring, model.Current, board.Loop.PeriodSeconds, isSimulated)
            : null;
        return new BoardDetail(stored.Confirmed, stored.Previous, stored.Log)
        {
            Paths = board.Paths,
            Signals = signals,
        };
    }

    private SiteReply Foresee(SiteReply reply, SetPoint[] changes)
    {
        if (wired is null)
        {
            return reply with { Refusal = NoDevices };
        }

        return wired.SetPoints.Refusal(changes) is { } refusal
            ? reply with { Refusal = refusal }
            : reply with { Outlook = wired.SetPoints.Foresee(changes, GainsInHand()) };
    }

    private BoardStatus Status(TimeSpan now, bool withFindings = false)
    {
        var controller = wired?.Controller;
        var standing = Standing;
        string? notReady = wired is null ? NoDevices : wired.Check.NotReady();
        var running = controller is { IsDriving: true } ? controller.Active.Loaded : null;
        var trialLeft = controller?.Order.Trial is { } trial ? trial.Until - now : TimeSpan.Zero;
        double[]? dryRunU = now < controller?.DryRun?.Until ? controller.DryRunU : null;
        var setPoints = wired?.SetPoints.Current is { Length: > 0 } some ? some : null;
        var probe = wired?.Probes.Report(now);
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
            SetPoints = setPoints,
            Reference = running is not null && setPoints is not null ? Finite(controller?.ReadingReference) : null,
            TrialResult = wired?.Interlock.TrialResult,
            Probe = withFindings || probe is null ? probe : probe with { Findings = null },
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
    private bool? ProvenAsWired() => GainsInHand() is { } gains ? gains.IsProvenAsWired ?? board.Paths?.IsIdeal : null;

    /// <summary>Those on trial, or else the confirmed ones.</summary>
    private GainSet? GainsInHand() =>
        wired?.Interlock.Mode.IsTrial() == true ? store.Current.Staged?.Gains : store.Current.Confirmed;
}
