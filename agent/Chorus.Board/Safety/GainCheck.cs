using System.Runtime.CompilerServices;
using Chorus.Board.Control;
using Chorus.Methods.Loops;
using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board.Safety;

/// <summary>
/// Whether gains, as proven and tried, fit this board as it is now. Each answer is null, or the reason why not.
/// </summary>
internal sealed class GainCheck(BoardFile board, BoardModel model, Controller controller, GainStore store)
{
    /// <summary>The latency is not known before the loop has run for this long, and for two ticks.</summary>
    private const double SettlingSeconds = 0.25;

    /// <summary>Why each set of gains that it has seen is unstable as wired, if it is.</summary>
    private readonly ConditionalWeakTable<GainSet, string?> refutations = [];

    /// <summary>The settings of the board file that shape the loop.</summary>
    public Dictionary<string, string> Settings { get; } = LoopShape.Of(board);

    /// <summary>Why the board could not arm now, whatever the gains.</summary>
    public string? NotReady()
    {
        double leastTicks = controller.Timing.IsSimulated ? 1 : Math.Max(2, SettlingSeconds * board.Loop.RateHz);
        if (controller.Timing.Ticks < leastTicks)
        {
            // A device that has had its time to boot and does not answer also slows the loop down, and is the better
            // reason.
            bool hasBadDevice = controller.Timing.Ticks > 0 && controller.Sensors.BadTicks > 1;
            string? obstacle = hasBadDevice ? controller.Obstacle() : null;
            return obstacle ?? BoardStatus.JustStarted;
        }

        bool isLeaving = controller.IsDriving && controller.Active.Gains != controller.Order.Gains;
        return isLeaving ? BoardStatus.LeavingGains : controller.Obstacle();
    }

    /// <summary>For gains that are to be tried.</summary>
    public string? Refusal(GainSet gains) => Misfit(gains) ?? NotReady() ?? TooSlow(gains);

    /// <summary>For the confirmed gains, which drive without a trial.</summary>
    public string? RefusalOfConfirmed()
    {
        if (store.Current.Confirmed is not { } gains)
        {
            return "it has no confirmed gains";
        }

        return MisfitOfConfirmed() ?? NotReady() ?? TooSlow(gains);
    }

    /// <summary>Why the confirmed gains need a new commissioning.</summary>
    public string? MisfitOfConfirmed()
    {
        if (store.Current.Confirmed is not { } gains)
        {
            return null;
        }

        if (Misfit(gains) is { } misfit)
        {
            return misfit;
        }

        if (LoopShape.Difference(store.Current.ConfirmedSettings ?? Settings, Settings) is { } difference)
        {
            return $"its board file has changed since the confirmation ({difference}), so the loop needs a new trial; "
                + "commission again";
        }

        return null;
    }

    public string? Misfit(GainSet gains)
    {
        var subsystem = model.Current;
        if (gains.Model != model.Dynamics || gains.Law.For(subsystem) is not { } law)
        {
            return "the gains are for another model or subsystem than the one in its model file";
        }

        if (!gains.Law.IsFinite)
        {
            return "the gains are not finite";
        }

        // The proof on the whole model, which has no X, always took each input by itself.
        if (subsystem.Inputs > 1 && gains.X.Length > 0 && !gains.AgeIsPerInput)
        {
            return "the sample age of the gains comes from release 0.1, whose proof does not hold for several inputs; "
                + "commission again";
        }

        // The operator's proof would have said so, but one of release 0.1 does not ask.
        return refutations.GetValue(gains, _ => WiringBlame.OfOwnLoop(subsystem with { Paths = board.Paths }, law));
    }

    private string? TooSlow(GainSet gains)
    {
        double ageSeconds = controller.Timing.Summary(board.Loop.RateHz).AgeSeconds;
        if (ageSeconds <= gains.MaxSampleAgeSeconds)
        {
            return null;
        }

        return $"its period plus latency is {Wording.Time(ageSeconds)}, above the proven sample age of "
            + $"{Wording.Time(gains.MaxSampleAgeSeconds)} (raise rate_hz, or design with a larger R)";
    }
}
