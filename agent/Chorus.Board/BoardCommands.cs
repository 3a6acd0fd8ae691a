using Chorus.Board.Control;
using Chorus.Board.Probing;
using Chorus.Board.Safety;
using Chorus.Board.SetPoints;
using Chorus.Model;
using Chorus.Protocol.Commissioning;

namespace Chorus.Board;

/// <summary>
/// The board's half of commissioning. Whatever starts driving is saved first and ordered second, and a stop or a
/// confirmation counts whether or not it can be saved. Each command returns null, or the reason for its refusal.
/// </summary>
internal sealed class BoardCommands(
    Interlock interlock,
    GainCheck check,
    BoardModel model,
    Controller controller,
    GainStore store,
    SetPointCommands setPoints,
    ProbeCommands probes)
{
    private const double LongestTrialSeconds = 86_400;
    private const string NotStaged = "it has not staged this change";
    private const string Stopped = "stopped";

    private StoredGains Stored => store.Current;

    /// <summary>
    /// Gains from release 0.1 were confirmed without a record of the board file, so the one that is there now stands
    /// for it.
    /// </summary>
    public void AdoptBoardFile()
    {
        if (Stored is { Confirmed: { } gains, ConfirmedSettings: null })
        {
            store.Amend(
                Stored with { ConfirmedSettings = check.Settings },
                $"adopted the present board file as the one that version {gains.Version} was confirmed with");
        }
    }

    public string? Execute(SiteCommand command, TimeSpan now)
    {
        string who = Wording.Printable(command.Who is { Length: > 0 } name ? name : "operator");
        return command switch
        {
            { Verb: Verb.Stop } => Stop(command.WholeSite, who),
            { Watch.IsValid: false } => "the list of its peers is malformed",
            { Verb: Verb.Stage or Verb.Trial or Verb.Arm } when interlock.Mode.IsPulses() => "it is being probed",
            { Verb: Verb.Stage, Staged: { } staged } => Stage(staged, command.Change ?? "", who),
            { Verb: Verb.Trial } => BeginTrial(command, who),
            { Verb: Verb.Confirm, Secret: { } secret } => ConfirmDurably(secret, who),
            { Verb: Verb.Abort, Change: { } change } => Abort(change, who),
            { Verb: Verb.DryRun, Staged: { } staged } => BeginDryRun(staged.Gains, command.Seconds, now),
            { Verb: Verb.Arm } => Arm(command, who),
            { Verb: Verb.Reset } => Reset(who),
            { Verb: Verb.Set, SetPoints: { } changes } => setPoints.Set(changes, command.Seconds, who),
            { Verb: Verb.Probe, Probe: { } order } =>
                RefusalToReturn(command) ?? probes.Begin(order, InNewArming(command), who, now),
            { Verb: Verb.EndProbe, Probe: { } order } => probes.End(order),
            _ => "the command is incomplete",
        };
    }

    /// <summary>Adopts a confirmation that a peer can prove. <see cref="BoardNode.Step"/> then writes it.</summary>
    public void HearPeer(string name, Standing peer)
    {
        if (peer.Change == Stored.Staged?.Gains.Change && GainSet.ChangeOf(peer.Secret) == peer.Change)
        {
            Confirm(peer.Secret, $"peer {Wording.Quote(name)}");
        }
    }

    private string? Stage(StagedGains staged, string basis, string who)
    {
        if (basis != (Stored.Confirmed?.Change ?? ""))
        {
            return "its confirmed gains have changed since the operator looked";
        }

        if (interlock.Mode.IsTrial())
        {
            return "a trial is running; confirm it or roll it back";
        }

        if (!staged.Live && interlock.State == BoardState.Armed)
        {
            return "it is running, and this change needs a stop";
        }

        if (check.Refusal(staged.Gains) is { } refusal)
        {
            return refusal;
        }

        // Without a proof of the switch-over, a restart must not bring back the old gains beside peers that try the
        // new.
        if (!staged.Live && !Stored.Halted)
        {
            var halted = interlock.Stop(wholeSite: false);
            store.Amend(halted, "halted for a change that needs a stop", who);
        }

        var next = Stored with { Staged = staged, TriedSettings = null };
        return store.TrySave(next, $"staged version {staged.Gains.Version}", who);
    }

    private string? BeginTrial(SiteCommand command, string who)
    {
        if (Stored.Staged is not { } staged || staged.Gains.Change != command.Change)
        {
            return NotStaged;
        }

        if (command.Seconds is not (> 0 and <= LongestTrialSeconds))
        {
            return "the length of the trial is out of range";
        }

        if (interlock.Mode.IsTrial())
        {
            return null;
        }

        var plannedMode = staged.Live ? BoardMode.LiveTrial : BoardMode.StartingTrial;
        if (interlock.Mode.After(BoardEvent.BeginTrial) != plannedMode)
        {
            return NoLongerRunning();
        }

        if ((RefusalToReturn(command) ?? check.Refusal(staged.Gains)) is { } refusal)
        {
            return refusal;
        }

        var inArming = staged.Live
            ? Stored with { StopWithPeers = command.StopWithPeers, Watch = command.Watch ?? Stored.Watch }
            : InNewArming(command);
        var next = inArming with { TriedSettings = check.Settings };
        string entry = $"began a {command.Seconds:G5} s trial of version {staged.Gains.Version}";
        string? problem = store.TrySave(next, entry, who);
        if (problem is null)
        {
            interlock.BeginTrial(TimeSpan.FromSeconds(command.Seconds));
        }

        return problem;
    }

    private string? ConfirmDurably(string secret, string who)
    {
        if (Confirm(secret, who) is { } refusal)
        {
            return refusal;
        }

        return store.Flush();
    }

    /// <summary>
    /// Also right after the trial has run out: the decision stands, and any mixture on the way is proven or not driven.
    /// </summary>
    private string? Confirm(string secret, string who)
    {
        string change = GainSet.ChangeOf(secret);
        if (Stored.Staged is not { } staged || staged.Gains.Change != change)
        {
            return Stored.Confirmed?.Change == change ? null : NotStaged;
        }

        var next = Stored with
        {
            Confirmed = staged.Gains,
            Secret = secret,
            Previous = Stored.Confirmed,
            Staged = null,
            Halted = Stored.Halted && !interlock.Mode.IsTrial(),

            // A rollback on a stopped site has no trial, so its gains keep the board file of their own trial.
            ConfirmedSettings =
                Stored.TriedSettings ?? Stored.PreviousSettings ?? Stored.ConfirmedSettings ?? check.Settings,
            PreviousSettings = Stored.ConfirmedSettings,
            TriedSettings = null,
            ConfirmedTrial = interlock.TrialResult?.Tried is { } tried && tried.Version == staged.Gains.Version
                ? tried
                : null,
        };
        store.Amend(next, $"confirmed version {staged.Gains.Version}", who);
        interlock.Confirm();
        return null;
    }

    private string? Abort(string change, string who)
    {
        if (Stored.Staged is not { } staged || staged.Gains.Change != change)
        {
            return Stored.Confirmed?.Change == change ? "it has already confirmed this change" : null;
        }

        interlock.EndTrial();
        var next = Stored with { Staged = null, TriedSettings = null };
        store.Amend(next, $"withdrew version {staged.Gains.Version}", who);
        return store.Flush();
    }

    private string? BeginDryRun(GainSet gains, double seconds, TimeSpan now)
    {
        string? refusal = seconds is > 0 and <= LongestTrialSeconds
            ? check.Refusal(gains)
            : "the length of the dry run is out of range";
        var end = now + TimeSpan.FromSeconds(refusal is null ? seconds : 0);
        controller.DryRun = refusal is null ? new DryRun(controller.Load(gains, model.Current), end) : null;
        return refusal;
    }

    private string? Arm(SiteCommand command, string who)
    {
        if (Stored.Confirmed is not { } gains || gains.Change != command.Change)
        {
            return "it does not hold the site's confirmed gains";
        }

        if (Stored.Staged is not null)
        {
            return "a change is staged; confirm it or roll it back";
        }

        if ((RefusalToReturn(command) ?? check.RefusalOfConfirmed()) is { } refusal)
        {
            return refusal;
        }

        var next = InNewArming(command) with { Halted = false };
        string? problem = store.TrySave(next, "armed", who);
        if (problem is null)
        {
            interlock.Arm();
        }

        return problem;
    }

    private string? Reset(string who)
    {
        if (interlock.Mode != BoardMode.Tripped)
        {
            return null;
        }

        string? problem = store.TrySave(Stored with { Halted = true, Trip = null }, "cleared the trip", who);
        if (problem is null)
        {
            interlock.Reset();
        }

        return problem;
    }

    private string? Stop(bool wholeSite, string who)
    {
        // The operator repeats a stop until it has heard everyone.
        var next = interlock.Stop(wholeSite);
        if (next != Stored || Stored.Log is not [.., { What: Stopped }])
        {
            store.Amend(next, Stopped, who);
        }

        return store.Flush();
    }

    private StoredGains InNewArming(SiteCommand command) => Stored with
    {
        Arming = command.Arming ?? "",
        StopWithPeers = command.StopWithPeers,
        Watch = command.Watch,
        Trip = null,
        SiteStopped = false,
    };

    /// <summary>
    /// An arming that has ended never starts again, which is why any news of its end can be believed, however old.
    /// </summary>
    private string? RefusalToReturn(SiteCommand command)
    {
        bool namesEndedArming =
            interlock.Mode.IsIdle() && command.Arming is { Length: > 0 } && command.Arming == Stored.Arming;
        return namesEndedArming ? NoLongerRunning() : null;
    }

    private string NoLongerRunning() =>
        interlock.Trip is { } trip ? $"it is no longer running: {trip}" : "it is no longer running";
}
