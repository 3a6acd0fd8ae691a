using Chorus.Model;
using Chorus.Protocol.Commissioning;
using Chorus.Protocol.Roles;
using Chorus.Storage;

namespace Chorus.Coordinator.Commissioning;

/// <summary>
/// The operator's half of commissioning. A change is staged on every board, tried for a limited time, and then
/// confirmed. The decision to confirm is written to the journal before any board hears of it, and every later command
/// first carries it through.
/// </summary>
/// <param name="who">For the boards' logs.</param>
internal sealed class Commissioner(
    SiteClient client,
    SitePlan site,
    IDisk disk,
    Func<(string When, string Who)> who,
    Action<string> say,
    Action<string> warn)
{
    /// <summary>
    /// A trial with less than this left counts as over, since a confirmation might reach some boards too late.
    /// </summary>
    private const double LastCallSeconds = 0.5;

    private readonly Journal journal = new(disk);
    private readonly Admission admission = new(client, site, say, warn);

    /// <summary>
    /// Proves the design on the boards, stages it, and starts its trial. It returns once the boards drive, or have
    /// given up.
    /// </summary>
    public async Routine<SiteView> Commission(DesignResult design, double seconds, bool dryRun = false)
    {
        var view = await Settle();
        if (!dryRun)
        {
            return await Try(await Stage(design, view), view, seconds);
        }

        var staged = await admission.Admit(design, view, dryRun: true);
        return Require(await Ask(id => new SiteCommand(Verb.DryRun) { Staged = staged[id], Seconds = seconds }), "Refused");
    }

    /// <summary>Makes the trial's gains the confirmed ones, provided that every board is still running them.</summary>
    /// <param name="force">Even if a board has evidence that the trial is failing.</param>
    public async Routine<SiteView> Confirm(bool force = false)
    {
        if (journal.Current is not { } open)
        {
            throw ChorusException.Refused("There is no trial to confirm: none was started from this folder.");
        }

        if (!open.Confirmed)
        {
            var view = Require(await Ask(_ => new SiteCommand(Verb.Status)), "Not confirmed");
            if (view.Reasons(reply => NotInTrial(reply.Status, GainSet.ChangeOf(open.Secret))) is { } reasons)
            {
                throw ChorusException.Refused($"Not confirmed. {reasons}. Commission again.");
            }

            if (TrialReview.Faults(site, view) is { } faults)
            {
                warn(force ? $"Confirming a trial that is failing. {faults}." : throw ChorusException.Refused(
                    $"Not confirmed: the trial is failing. {faults}. 'chorus rollback' ends it now; "
                    + "'chorus confirm --force' keeps the gains all the same."));
            }

            journal.Write(open.Secret, confirmed: true);
        }

        return await Announce(open.Secret);
    }

    /// <summary>
    /// Withdraws a change that is not confirmed. If there is none, makes the previous gains the confirmed ones; it
    /// never starts a stopped site.
    /// </summary>
    public async Routine<SiteView> Rollback(double seconds)
    {
        var view = await Ask(_ => new SiteCommand(Verb.Detail));
        if (await Withdraw(view) is { Replies.Count: > 0 } withdrawn)
        {
            say("Withdrawing the change that was not confirmed.");
            return Require(withdrawn, "Not withdrawn everywhere; the trial ends by itself");
        }

        view = await Settle();
        var previous = view.Replies.Values.Select(reply => reply?.Detail?.Previous).ToList();
        if (previous.Contains(null) || previous.DistinctBy(gains => gains?.Change).Count() > 1)
        {
            throw ChorusException.Refused("There is nothing to roll back to: the boards do not share a previous version. 'chorus stop' makes the site safe.");
        }

        say($"Going back to the gains of version {previous[0]?.Version}.");
        string secret = await Stage(Admission.AsDesign(site, [.. previous.OfType<GainSet>()]), view);
        if (view.Boards.Exists(board => board.IsDriving))
        {
            await Try(secret, view, seconds);
            return await Confirm(force: true);
        }

        say("The site stays stopped; 'chorus arm' starts it.");
        journal.Write(secret, confirmed: true);
        return await Announce(secret);
    }

    /// <summary>
    /// Starts the confirmed gains on every board, and clears their trips. It returns once the boards drive, or have
    /// given up.
    /// </summary>
    public async Routine<SiteView> Arm()
    {
        var view = await Settle();
        if (RefusalToArm(view) is { } refusal)
        {
            throw ChorusException.Refused($"Refused to arm. {refusal}.");
        }

        Admission.RequireRelease(site, view, proves: false);
        Require(await Withdraw(view), "Refused to arm");
        if (site.StopWithPeers && SharedArming(view) is null && view.Boards.Exists(board => board.IsDriving))
        {
            say("Stopping the boards that drive, so that the site starts as one.");
            Require(await Ask(_ => new SiteCommand(Verb.Stop)), "Refused to arm");
            view = await Settle();
        }

        var armed = await Order(new SiteCommand(Verb.Arm) { Change = view.Boards[0].Standing.Change }, view);
        if (armed.IsUnanimous)
        {
            return await SiteSurvey.AwaitStart(client, site);
        }

        // Those that were running before stay so; the others must not be left to run alone.
        string[] started = [.. view.Boards.Where(board => !board.IsDriving).Select(board => board.Id)];
        var unsure = new SiteView(await client.Ask(started, _ => Signed(new SiteCommand(Verb.Stop)))).Silent;
        return Require(
            armed, unsure.Count == 0 ? "Refused to arm" : $"Not armed everywhere, and {Wording.List(unsure)} MAY BE DRIVING alone; use the emergency stop");
    }

    private static string? NotInTrial(BoardStatus board, string change)
    {
        if (board.Standing.Trip is { } trip)
        {
            return $"tripped: {trip}";
        }

        if (board.Standing.State != BoardState.Trial
            || board.Standing.Staged != change
            || board.TrialSecondsLeft <= LastCallSeconds)
        {
            return board.Waiting is { } reason
                ? $"it has not started: {reason}"
                : "not in the trial, which has run out or was withdrawn";
        }

        return null;
    }

    private static string? RefusalToArm(SiteView view)
    {
        if (view.Boards.Exists(board => board.Standing.State == BoardState.Trial))
        {
            return "A trial is running";
        }

        if (view.IsMixed)
        {
            return "The boards have different confirmed gains; stop the site and commission again";
        }

        return view.Version == 0
            ? "No gains are confirmed; commission a design first"
            : view.Reasons(reply => reply.Status.NotReady);
    }

    /// <summary>The arming in which every board drives; null if there is none.</summary>
    private static string? SharedArming(SiteView view) =>
        view.Boards.TrueForAll(board => board.IsDriving)
        && view.Boards.Select(board => board.Standing.Arming).Distinct().ToList() is [var only]
            ? only
            : null;

    private static SiteView Require(SiteView view, string outcome)
    {
        if (view.Twins.Count > 0)
        {
            throw ChorusException.Failed($"{outcome}. Two boards use the id {Wording.List(view.Twins)}.");
        }

        if (view.Silent.Count > 0)
        {
            throw ChorusException.Failed($"{outcome}. No answer from {Wording.List(view.Silent)}.");
        }

        return view.Refusals is { } refusals ? throw ChorusException.Refused($"{outcome}. {refusals}.") : view;
    }

    /// <summary>Returns the change's secret.</summary>
    private async Routine<string> Stage(DesignResult design, SiteView view)
    {
        if (view.Boards.Exists(board => board.Standing.State == BoardState.Trial))
        {
            throw ChorusException.Refused("A trial is running. Confirm it or roll it back first.");
        }

        var staged = await admission.Admit(design, view, dryRun: false);
        string secret = client.NewSecret(), change = GainSet.ChangeOf(secret);
        journal.Write(secret, confirmed: false);
        await OrWithdraw(await Ask(Command), change);
        say($"Version {view.Version + 1} is staged on {Wording.Count(site.Boards.Length, "board")}.");
        return secret;

        SiteCommand Command(string id) => new(Verb.Stage)
        {
            Staged = staged[id] with { Gains = staged[id].Gains with { Change = change } },
            Change = view.Replies[id]?.Status.Standing.Change,
            Since = view.Replies[id]?.Status.Challenge,
        };
    }

    private async Routine<SiteView> Try(string secret, SiteView view, double seconds)
    {
        string change = GainSet.ChangeOf(secret);
        await OrWithdraw(await Order(new SiteCommand(Verb.Trial) { Change = change, Seconds = seconds }, view), change);
        return await SiteSurvey.AwaitStart(client, site);
    }

    /// <summary>
    /// Sends a command that starts driving. A site that drives already keeps its arming, so that a board which misses the
    /// command stays under the watch of its peers.
    /// </summary>
    private Routine<SiteView> Order(SiteCommand command, SiteView view)
    {
        var watches = site.Watches();
        command = command with { Arming = SharedArming(view) ?? client.NewSecret(), StopWithPeers = site.StopWithPeers };
        return Ask(id => command with { Watch = watches[id], Since = view.Replies[id]?.Status.Challenge });
    }

    /// <summary>Tells the boards of a decision that is in the journal.</summary>
    private async Routine<SiteView> Announce(string secret)
    {
        var confirmed = await Ask(_ => new SiteCommand(Verb.Confirm) { Secret = secret });
        return confirmed.Silent.Count == 0 ? Require(confirmed, "The confirmation stands, but") : throw ChorusException.Failed(
            $"The confirmation stands, but has not reached {Wording.List(confirmed.Silent)}, so the site is mixed. "
            + "They adopt it from their peers when they are back, or run 'chorus confirm' again.");
    }

    /// <summary>
    /// Asks every board for its gains, and first carries through any confirmation that has not reached them all.
    /// </summary>
    private async Routine<SiteView> Settle()
    {
        var view = await LookAtAll();
        if (Decided(view).FirstOrDefault(secret => view.Boards.Exists(board => board.Standing.Staged == GainSet.ChangeOf(secret))) is not { } pending)
        {
            return view;
        }

        say("Completing an earlier confirmation.");
        string[] behind = [.. view.Boards.Where(board => board.Standing.Staged == GainSet.ChangeOf(pending)).Select(board => board.Id)];
        Require(new SiteView(await client.Ask(behind, _ => Signed(new SiteCommand(Verb.Confirm) { Secret = pending }))),
            "An earlier confirmation is not complete");
        return await LookAtAll();
    }

    private async Routine<SiteView> LookAtAll()
    {
        var view = Require(await SiteSurvey.LookSettled(client, site, Verb.Detail), "All boards must be present");
        return view.Strangers.Count == 0 ? view : throw ChorusException.Refused(
            $"Refused. {Wording.List(view.Strangers.ConvertAll(board => board.Id))} is driving, "
            + "and is not in the site file. Run 'chorus stop' first.");
    }

    /// <summary>The secrets of the changes that are known to be confirmed.</summary>
    private IEnumerable<string> Decided(SiteView view) =>
        view.Boards.Select(board => board.Standing.Secret)
            .Append(journal.Current is { Confirmed: true } decided ? decided.Secret : "")
            .Where(secret => secret.Length > 0)
            .Distinct();

    /// <summary>
    /// Withdraws whatever is staged and undecided. The view that it returns has only the boards concerned.
    /// </summary>
    private async Routine<SiteView> Withdraw(SiteView view)
    {
        string[] decided = [.. Decided(view).Select(GainSet.ChangeOf)];
        var staged = view.Boards.Where(board => board.Standing.Staged.Length > 0 && !decided.Contains(board.Standing.Staged))
            .ToDictionary(board => board.Id, board => board.Standing.Staged);
        string[] concerned = staged.Count == 0 ? [] : [.. staged.Keys.Union(view.Silent)];
        return new SiteView(
            await client.Ask(concerned, id => Signed(new SiteCommand(Verb.Abort) { Change = staged.GetValueOrDefault(id) ?? staged.Values.First() })));
    }

    private async Routine OrWithdraw(SiteView view, string change)
    {
        if (!view.IsUnanimous)
        {
            var unreached = (await Ask(_ => new SiteCommand(Verb.Abort) { Change = change })).Silent;
            Require(view,
                unreached.Count == 0 ? "Refused, and withdrawn"
                    : $"Refused. If {Wording.List(unreached)} began the trial, it runs there until its time is up");
        }
    }

    private async Routine<SiteView> Ask(Func<string, SiteCommand> command) => new(await client.Ask(site.Boards, id => Signed(command(id))));

    private SiteCommand Signed(SiteCommand command) => command with { When = who().When, Who = who().Who };
}
